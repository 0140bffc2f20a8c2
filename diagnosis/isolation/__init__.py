"""The close look at flagged channels: which fault, and how bad?"""
