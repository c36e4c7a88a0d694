"""
A vendor's labels, reviewed
===========================

If labellers err, more labels only make the interval surer of a wrong number. An expert who answers
some of the same items again corrects it.
"""

# %%
# The predictions and the true labels are Fashion-MNIST's. **The two vendors are simulated**: one
# answers at random on 3% of the items, and the other on 20%. The true labels stand for the expert.
import matplotlib.pyplot as plt
import numpy as np

from skstrat import ActiveEvaluator
from skstrat.datasets import load_fashion_mnist_predictions

pool = load_fashion_mnist_predictions()
truth, rng = pool["y_true"].to_numpy(), np.random.default_rng(0)
vendors = {
    name: np.where(rng.random(len(truth)) < share, rng.permutation(truth), truth)
    for name, share in {"careful": 0.03, "hasty": 0.2}.items()
}

evaluator = ActiveEvaluator(budget=1000, random_state=0)
evaluator.fit(pool["confidence"], y_pred=pool["y_pred"])
for name in ["careful", "hasty"] * 2:
    rows = evaluator.query(250)
    evaluator.update(rows, vendors[name][rows], labeller=name)

# %%
# The review picks 200 of those items. From then on, every estimate is about what the expert would
# say of the whole pool.
evaluator.review(budget=200).run(lambda rows: truth[rows])
print(evaluator.estimate())

estimates = {
    "1,000 vendors' labels": evaluator.estimate(labels="first"),
    "and 200 reviews": evaluator.estimate(),
}
_, ax = plt.subplots(figsize=(6.4, 2.6), layout="constrained")
for name, estimate in estimates.items():
    ax.plot([estimate.low, estimate.high], [name, name], "C0")
    ax.plot(estimate.value, name, "C0o")
ax.axvline(np.mean(pool["y_pred"] == truth), color="black", linestyle="--", lw=1, label="truth")
ax.set(xlabel="accuracy, with 95% intervals", ylim=(1.5, -0.5))
ax.legend(loc="lower left")
plt.show()

# %%
# The same reviews tell how often each vendor agrees with the expert.
print(evaluator.estimate_by_labeller()[["value", "low", "high"]])
