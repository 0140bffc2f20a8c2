"""Our rerun of the paper's experiment beside the published figures, as Markdown."""

from diagnosis.evaluation.markdown import markdown_table
from diagnosis.evaluation.metrics import Detection
from diagnosis.evaluation.paper_study import published
from diagnosis.evaluation.paper_study.experiment import Results
from diagnosis.states import CODES, PAPER_FAULTS

_SIGNALS = {"residual": "residual r", "output": "output y"}


def report(results: Results) -> str:
    preamble = (
        f"Simulated signals, seed {results.seed}: {published.HEALTHY_SIGNALS:,} healthy and "
        f"{published.SIGNALS_PER_FAULT} of each fault to train, and as many again to test.\n"
        "The paper's simulator and fault sizes are not published, so its figures come from other data.\n"
        "Its isolators train on 2,025, 1,013 and 203 signals; ours on 100%, 50% and 10% of each class."
    )
    return "\n\n".join([preamble, *_detection(results), *_isolation(results), *_confusion(results)])


def _detection(results: Results) -> list[str]:
    ours, theirs = _detection_cells(results.detection), _detection_cells(published.DETECTION)
    rows = [[name, ours[name], theirs[name]] for name in ours]
    return ["## Detection: energy of the residual, mu = 1", markdown_table(["", "ours", "paper"], rows)]


def _detection_cells(detection: Detection) -> dict[str, str]:
    return {
        "healthy, called healthy": str(detection.healthy_passed),
        "healthy, called faulty": str(detection.false_alarms),
        "faulty, called healthy": str(detection.faults_missed),
        "faulty, called faulty": str(detection.faults_caught),
        "total detection rate (TDR)": f"{detection.total_detection_rate:.1%}",
        "false alarm rate (FAR)": f"{detection.false_alarm_rate:.2%}",
    }


def _isolation(results: Results) -> list[str]:
    rows = []
    for setting, ours in results.isolation.items():
        percentage, signal, isolator = setting
        means = (ours.arithmetic_mean_recall, published.MEAN_RECALL[setting], ours.harmonic_mean_recall)
        rows.append([f"{percentage}%", _SIGNALS[signal], isolator.upper(), *(f"{mean:.1%}" for mean in means)])
    header = ["training data", "signal", "isolator", "ours, arithmetic", "paper", "ours, harmonic"]
    note = (
        'The paper calls its figure "HMA". It equals the arithmetic mean of the recalls in its confusion matrix, '
        f"{published.CONFUSION.arithmetic_mean_recall:.1%};\ntheir harmonic mean is "
        f"{published.CONFUSION.harmonic_mean_recall:.1%}."
    )
    return ["## Isolation: mean recall of the six faults", markdown_table(header, rows, text_columns=3), note]


def _confusion(results: Results) -> list[str]:
    ours, theirs = results.isolation[published.CONFUSION_SETTING], published.CONFUSION
    codes = {state: code for code, state in reversed(CODES.items())}
    rows = []
    for row, state in enumerate(PAPER_FAULTS):
        cells = [f"{ours.counts[row, column]} ({count})" for column, count in enumerate(theirs.counts[row])]
        rows.append([f"{state} ({codes[state]})", *cells, f"{ours.recalls[state]:.1%} ({theirs.recalls[state]:.1%})"])
    header = ["truth", *(codes[state] for state in PAPER_FAULTS), "recall"]
    return ["## Confusion matrix: LR on the residual, all training data; ours (paper)", markdown_table(header, rows)]
