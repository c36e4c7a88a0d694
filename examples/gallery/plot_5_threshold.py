"""
Choosing a threshold
====================

The model's answer is accepted where it is confident, and a person checks the rest. How low can the
threshold be, if 98% of the accepted answers must be right?
"""

# %%
# ``aim="threshold"`` asks for the labels that can show it. ``choose_threshold`` allows for having
# chosen, and returns None if the labels support no threshold.
import matplotlib.pyplot as plt
import numpy as np

from skstrat import ActiveEvaluator
from skstrat.datasets import load_fashion_mnist_predictions

pool = load_fashion_mnist_predictions()
evaluator = ActiveEvaluator(aim="threshold", at_least=0.98, budget=500, random_state=0)
evaluator.fit(pool["confidence"], y_pred=pool["y_pred"])
print(evaluator.run(lambda rows: pool["y_true"].iloc[rows]))

threshold = evaluator.choose_threshold()
correct = pool["y_pred"] == pool["y_true"]
accepted = pool["confidence"] >= threshold
print(f"In truth, {correct[accepted].mean():.1%} of the accepted answers are right.")

# %%
# Such labels give no curve. That takes draws from the whole pool, here uniform ones. Picking a
# point from it by eye would favour a lucky one, since each interval holds for its point alone.
survey = ActiveEvaluator(allocation="uniform", budget=500, random_state=0)
survey.fit(pool["confidence"], y_pred=pool["y_pred"])
survey.run(lambda rows: pool["y_true"].iloc[rows])
cuts = np.quantile(pool["confidence"], np.linspace(0, 0.6, 25))
curve = survey.estimate_by_threshold("accuracy", cuts)
truth = [correct[pool["confidence"] >= cut].mean() for cut in cuts]

_, ax = plt.subplots(layout="constrained")
ax.plot(curve["share"], curve["value"], label="estimate")
ax.fill_between(curve["share"], curve["low"], curve["high"], alpha=0.2, label="95% interval")
ax.plot(curve["share"], truth, "k--", linewidth=1, label="truth")
ax.axhline(0.98, color="grey", linestyle=":", label="required")
ax.axvline(accepted.mean(), color="C1", label=f"chosen: confidence of {threshold} or more")
ax.set(xlabel="share of the images accepted", ylabel="accuracy among them")
ax.legend(loc="lower left")
plt.show()
