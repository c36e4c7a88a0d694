"""Estimate ImageNet models' accuracy from few labels.

    python examples/imagenet_densenet.py --imagenet DIR [--models NAME ...] [--weights FILE ...]
    python examples/imagenet_densenet.py --predictions FILE [FILE ...]

The first runs torchvision's models over the validation images, and needs the torch extra. The
second reads any models' saved predictions, one file each. Both need the plot extra.

For one model it compares the sampling rules, as in Section 6.2 of Yu, Zhai and Sra, "Near Optimal
Stratified Sampling". Several models are ranked on one set of labels.

Saved predictions have the columns confidence, y_pred (or pred_label) and y_true (or true_label).
Several files must list the same images in the same order, and are refused if their labels, id or
file differ.

Images lie in one subfolder a class, named by WordNet id; any subset of the classes will do. Each
model gets the preprocessing of its DEFAULT weights. A pass can be interrupted: each batch is added
to NAME_predictions.csv.partial, which loses its suffix at the end. The same command resumes, and
refuses a file from other weights or other file names.
"""

import argparse
from pathlib import Path

import pandas as pd
from _helpers.imagenet_leaderboard import Pools, draw_models, rank_models, study_models
from _helpers.imagenet_study import draw_figure, study_error, study_variance
from _helpers.saved_predictions import read_pool, read_pools

from skstrat import ActiveEvaluator


def predict_imagenet(args: argparse.Namespace) -> list[Path]:
    # Imported here, so that --predictions works without torch.
    from _helpers.imagenet_pass import load_model, predict_folder, published_weights

    # First, so that a misspelt name does not wait for the passes before it.
    transforms = {name: published_weights(name).transforms() for name in args.models}
    outputs = args.save_predictions or [Path(f"{name}_predictions.csv") for name in args.models]
    weights = args.weights or [None] * len(args.models)
    options = {"device": args.device, "workers": args.workers}
    for name, own, output in zip(args.models, weights, outputs, strict=True):
        net = load_model(name, own)
        predict_folder(net, args.imagenet, output, transform=transforms[name], **options)
    return outputs


def model_names(paths: list[Path]) -> list[str]:
    """The files' names without their suffixes, or whole paths where those would be alike."""
    names = [Path(path.name.removesuffix(".gz")).stem for path in paths]
    return names if len(set(names)) == len(names) else list(map(str, paths))


def show_one_evaluation(pool: pd.DataFrame, budget: int, seed: int) -> None:
    y_true = pool["y_true"].to_numpy()
    evaluator = ActiveEvaluator(budget=budget, random_state=seed)
    evaluator.fit(pool)
    while len(rows := evaluator.query(50)):
        evaluator.update(rows, y_true[rows])  # In real life, people supply these.
    print(evaluator.estimate())
    print(f"True accuracy on all {len(pool):,} images: {(pool['y_pred'] == y_true).mean():.5f}")


def study_options(n_images: int, args: argparse.Namespace) -> dict | None:
    if budgets := [budget for budget in args.budgets if budget < n_images]:
        return {"budgets": budgets, "n_jobs": args.jobs, "random_state": args.seed}
    print("No figure: the pool is no larger than the smallest of --budgets.")
    return None


def show_study(pool: pd.DataFrame, name: str, args: argparse.Namespace) -> None:
    if not (options := study_options(len(pool), args)):
        return
    variance = study_variance(pool, n_repeats=args.variance_repeats, **options)
    print(f"\nThe paper's variance, over {args.variance_repeats:,} repeats")
    table = variance.pivot(index="method", columns="budget", values="pseudo_variance")
    print(table.to_string(float_format="{:.2e}".format, index_names=False))

    error = study_error(pool, n_repeats=args.repeats, **options)
    print(f"\nGain (uniform sampling's squared error over ours), over {args.repeats:,} repeats")
    table = error[["method", "budget", "gain", "gain_se", "bias", "coverage"]]
    print(table.to_string(float_format="{:.3f}".format, index=False))

    draw_figure(variance, error, f"{name}, {len(pool):,} images").savefig(args.figure, dpi=120)
    print(f"Wrote {args.figure}")


def show_leaderboard(pools: Pools, args: argparse.Namespace) -> None:
    table = rank_models(pools, aim=args.aim, budget=args.budget, random_state=args.seed)
    shown = table[["value", "low", "high", "truth", "n_labels", "is_contender"]]
    print(shown.to_string(float_format="{:.5f}".format))

    n_images = len(next(iter(pools.values())))
    if not (options := study_options(n_images, args)):
        return
    study = study_models(pools, aim=args.aim, n_repeats=args.repeats, **options)
    print(f"\nAgainst one uniform sample for all models, over {args.repeats:,} repeats")
    columns = ["model", "budget", "gain", "gain_se", "interval_gain", "coverage", "n_contenders"]
    print(study[columns].to_string(float_format="{:.3f}".format, index=False))

    title = f"{args.name or f'{len(pools)} models'}, {n_images:,} images"
    draw_models(table, study, title).savefig(args.figure, dpi=120)
    print(f"Wrote {args.figure}")


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_mutually_exclusive_group(required=True).add_argument
    add("--imagenet", type=Path, metavar="DIR", help="images in folders such as DIR/n01440764/")
    files = {"type": Path, "nargs": "+", "metavar": "FILE"}
    add("--predictions", **files, help="CSV, one a model: confidence, y_pred, y_true")

    add = parser.add_argument_group("with --imagenet").add_argument
    add("--models", nargs="+", metavar="NAME", help="as torchvision names them (densenet121)")
    add("--weights", **files, help="a state dict for each model (torchvision's downloads)")
    add("--save-predictions", **files,
        help="one a model; an interrupted pass resumes from it (NAME_predictions.csv)")  # fmt: skip
    add("--device", default="cpu", help="such as cuda (%(default)s)")
    add("--workers", type=int, default=0, help="processes that load images (%(default)s)")

    add = parser.add_argument_group("the experiment").add_argument
    add("--budget", type=int, default=300, help="labels for the one evaluation (%(default)s)")
    add("--budgets", type=int, nargs="+", default=[100, 300, 1000], help="for the figure")
    add("--repeats", type=int, default=100, help="for the real error (%(default)s)")
    add("--variance-repeats", type=int, default=20, help="for the variance (%(default)s)")
    add("--aim", choices=["scores", "best"], default="scores",
        help="of several models: each one's accuracy, or the best one (%(default)s)")  # fmt: skip
    add("--jobs", type=int, default=-1, help="processes for the repeats (all cores)")
    add("--seed", type=int, default=0)
    add("--name", help="the model's name, for the figure's title (the file's name)")
    add("--figure", type=Path, metavar="FILE", default="imagenet_densenet.png")
    return parser


def parse_arguments(argv: list[str] | None) -> argparse.Namespace:
    parser = make_parser()
    args = parser.parse_args(argv)
    for flag, given in (("--weights", args.weights), ("--models", args.models)):
        if given and args.predictions:
            parser.error(f"{flag} goes with --imagenet.")
    args.models = args.models or ["densenet121"]
    for flag, given in (("--weights", args.weights), ("--save-predictions", args.save_predictions)):
        if args.imagenet and given and len(given) != len(args.models):
            parser.error(f"{flag} needs one file for each of {', '.join(args.models)}.")
    for given in (args.models, args.predictions or [], args.save_predictions or []):
        if len(set(given)) < len(given):
            parser.error(f"{max(given, key=given.count)} is named twice.")
    if not args.figure.parent.is_dir():
        parser.error(f"The folder of {args.figure} does not exist.")
    return args


def main(argv: list[str] | None = None) -> None:
    args = parse_arguments(argv)
    try:
        paths = args.predictions or predict_imagenet(args)
        if len(paths) > 1:
            names = model_names(paths) if args.predictions else args.models
            show_leaderboard(dict(zip(names, read_pools(paths), strict=True)), args)
        else:
            pool = read_pool(paths[0])
            show_one_evaluation(pool, args.budget, args.seed)
            show_study(pool, args.name or paths[0].name, args)
    except (OSError, ValueError) as error:
        raise SystemExit(f"error: {error}") from error


if __name__ == "__main__":
    main()
