"""What a command's help says beyond its summary. The manual's reference is made from it."""

DETAILS = {
    "fit": "It prints what it took each column for, the next commands, and the margin to expect "
    "if the confidences are true. The predictions are not needed afterwards.",
    "label": "The page shows the columns that a batch would, and ends with the estimate.",
    "query": "Once the budget or the pool is used up, it says so, writes no file and exits with 0.",
    "update": "It takes any part of one or several batches, in any order, and needs only the id "
    "and the answer. Files that disagree on an item are refused, and a blank one is named.",
    "status": "It shows no estimate, since looking early spoils a fixed interval.",
    "score": "It also counts the labels used, pending and saved, which is how many more a uniform "
    "sample would need for as narrow an interval, and names the items that were passed over. For "
    "a leaderboard it prints the best, the contenders and the ranked table. A table's row with "
    "fewer than two labels shows only its interval. While the labels support no estimate, it gives "
    "the reason on stderr and exits with 1, or with 4 under --at-least.",
    "export": "Each labelled item has its id, shown columns, prediction, label, correct as 1 or 0, "
    "sampling_weight, and labeller and note if any item has one. Where a shown column has one of "
    "the last two names, ours is skstrat_labeller or skstrat_note, in batches too. Until a review "
    "has answers, update reads such a file back.",
    "simulate": "It runs the evaluation many times, and prints each rule's error, coverage and "
    "saving, with their Monte Carlo errors. The evaluation of --reuse is run anew, to its own "
    "budget, in every repeat.",
    "demo": "It estimates a small DenseNet's accuracy on Fashion-MNIST from 300 labels, and then "
    "compares with uniform sampling over 150 repeats.",
}

SCORE_AS_JSON = (
    "print the fields of Estimate as one JSON object, with null for what is not finite. A "
    "leaderboard has best, contenders and by_model in place of one value. Groups add by_group; "
    "passed-over items passed_over_ids; a review without_review, overturned and by_labeller; "
    "--by-class, --by-threshold and --calibration a field of their name; --choose-threshold "
    "threshold and threshold_share; --margin n_labels_needed, n_labels_needed_low and "
    "n_labels_needed_high; --review-cost n_labels_needed, n_reviews_needed and plan; --at-least "
    "decision, even without an estimate, and after skips skips_could_overturn"
)
