"""What every REST route shares: errors, paging and the reference."""
