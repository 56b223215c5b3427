"""The result of a run with named variables."""

from scipy.optimize import OptimizeResult


class NamedResult(OptimizeResult):
    def __repr__(self) -> str:
        """Show the points as text, since scipy's layout fails on a choice that is itself a dict."""
        shown = dict(self) | {"x": repr(self["x"]), "xs": f"a list of {len(self['xs'])} dicts"}
        return repr(OptimizeResult(**shown))
