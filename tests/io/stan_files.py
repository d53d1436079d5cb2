"""Small files in Stan's layouts, whose values say where they belong."""

import numpy as np

SAMPLER = "lp__,accept_stat__,stepsize__,treedepth__,n_leapfrog__,divergent__,energy__"
ADAPTED = "# Adaptation terminated\n# Step size = 0.5\n# Diagonal elements:\n# 1, 2\n"
FOOTER = "# \n#  Elapsed Time: 0.1 seconds (Warm-up)\n#                0.2 seconds (Total)\n"
WARMUP_VALUE = -999


def expected(n_draws, chain=0, column=0):
    return np.round(1000 * chain + np.arange(n_draws) + column / 100 + 0.005, 3)


def rows(n_draws, n_columns=1, chain=0):
    columns = np.transpose([expected(n_draws, chain, column) for column in range(n_columns)])
    return "".join(
        f"{-1 - draw},0.9,0.5,2,3,{draw % 2},4.5,{','.join(map(str, values))}\n"
        for draw, values in enumerate(columns)
    )


def warmup_rows(count, n_columns=1):
    return f"-50,0.1,2,1,1,0,60{f',{WARMUP_VALUE}' * n_columns}\n" * count


def stan_text(
    columns="mu", n_draws=6, *, chain=0, n_warmup=0, adapted=ADAPTED, footer=FOOTER, **settings
):
    settings = {
        "stan_version_major": 2,
        "model": "toy_model",
        "method": "sample (Default)",
        "num_samples": n_draws,
        "num_warmup": n_warmup or 1000,
        "save_warmup": "0 (Default)",
        "thin": "1 (Default)",
        "algorithm": "hmc (Default)",
        "id": chain + 1,
        "file": "data.json",
    } | settings
    comments = "".join(f"#   {k} = {v}\n" for k, v in settings.items() if v is not None)
    width = columns.count(",") + 1
    body = warmup_rows(n_warmup, width) + adapted + rows(n_draws, width, chain)
    return f"{comments}{SAMPLER},{columns}\n{body}{footer}"


def line_of(text, fragment):
    return text[: text.index(fragment)].count("\n") + 1
