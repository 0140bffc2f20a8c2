from diagnosis.evaluation.benchmarks.labelling import report, run


def test_twenty_labels_from_the_queue_teach_more_than_twenty_at_random():
    scores = run(seed=0, budgets=(20,))
    assert (scores["from the queue"][1] > scores["at random among all channels"][1] + 0.1).all()
    assert "20 labels" in report([scores], (20,))
