"""Tune a support vector machine, and keep the trials so that a later run can go on from them."""

import pandas as pd
from sklearn.datasets import load_wine
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

import trego

features, labels = load_wine(return_X_y=True)
space = {
    "kernel": trego.Categorical(["rbf", "poly", "sigmoid"]),
    "C": trego.Real(1e-2, 1e2, log=True),
    "gamma": trego.Real(1e-4, 1, log=True),
}


def accuracy(settings):
    model = make_pipeline(StandardScaler(), SVC(**settings))
    return cross_val_score(model, features, labels, cv=3).mean()


result = trego.minimize(accuracy, space, budget=30, maximize=True, checkpoint="svm.npz")
pd.DataFrame(result.xs).assign(accuracy=result.fs).to_csv("svm.csv", index=False)

print(f"The best accuracy is {result.fun:.3f}, with {result.x}.")
assert result.fun > 0.9
