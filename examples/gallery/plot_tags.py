"""
Several tags an item
====================

A multi-label model works as it is. Each label is an item's whole set of tags, so one sample gives
every metric of sets, and shows which tags are weak.
"""

# %%
# The documents and their tags are made up by scikit-learn.
import matplotlib.pyplot as plt
from sklearn.datasets import make_multilabel_classification
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import f1_score
from sklearn.multioutput import MultiOutputClassifier

from skstrat import ActiveEvaluator

X, y = make_multilabel_classification(6000, n_features=40, n_classes=6, random_state=0)
model = MultiOutputClassifier(LogisticRegression(max_iter=1000)).fit(X[:1000], y[:1000])
X_pool, y_pool = X[1000:], y[1000:]

evaluator = ActiveEvaluator(model, metric="f1_micro", budget=200, random_state=0).fit(X_pool)
print(evaluator.run(lambda rows: y_pool[rows]))
print(evaluator.estimate("hamming_loss"))
print(evaluator.estimate("accuracy"))  # an exact match of the whole set

# %%
# Each tag's F1 from those 200 labels, beside its value from all 5,000.
by_tag = evaluator.estimate_by_class("f1")
_, ax = plt.subplots(figsize=(6.4, 3), layout="constrained")
ax.hlines(by_tag.index, by_tag["low"], by_tag["high"])
ax.plot(by_tag["value"], by_tag.index, "o", label="estimate")
ax.plot(f1_score(y_pool, model.predict(X_pool), average=None), by_tag.index, "kx", label="truth")
ax.set(xlabel="F1, with 95% intervals", ylabel="tag")
ax.legend()
plt.show()
