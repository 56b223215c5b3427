"""Our own variant. docs/plus.md says how it works, and what each part is worth."""

from ..._settings import Settings

REVISION = 3  # raise it whenever its points change

NAMED = {
    "plus": Settings(
        rule="plus",
        design="axes",
        model="plus",
        local_steps=4,
        beta=0.8,
        gamma=4.0,
        d_max=2.0,
        rho_factor=1e-8,
    )
}
