import re

from diagnosis.evaluation.paper_study import published


def test_our_figures_stand_beside_the_papers(run, monkeypatch):
    settings = [published.CONFUSION_SETTING, (10, "output", "knn")]
    monkeypatch.setattr(published, "MEAN_RECALL", {setting: published.MEAN_RECALL[setting] for setting in settings})
    report = re.sub(" +", " ", run("paper").out)

    def ours(pattern):
        return float(re.search(pattern, report)[1])

    assert ours(r"\(TDR\) \| ([\d.]+)% \| 97\.6%") > 95
    assert ours(r"100% \| residual r \| LR \| ([\d.]+)% \| 81\.3%") > 81.3
    assert ours(r"10% \| output y \| KNN \| ([\d.]+)% \| 66\.4%") > 66.4
    counts = re.findall(r"(\d+) \((\d+)\)", re.search(r"\(IDN\).*", report)[0])
    assert [int(theirs) for _, theirs in counts] == [0, 0, 103, 113, 9, 0]
    assert sum(int(count) for count, _ in counts) == published.SIGNALS_PER_FAULT
