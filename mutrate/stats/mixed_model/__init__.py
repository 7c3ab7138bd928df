"""The linear mixed model for log rates, as in metafor's `rma.mv` and in lme4.

    y = group + slopes + block + repeat + assay + known errors + counting error
    V = diag(counting variance) + Σ z zᵀ over known errors + Σ σ² Z Zᵀ over the random terms

This package knows nothing of what the groups are. A rate, a fold change, an interaction and a slope
are all contrasts to it.
"""
