"""Normalizers and batch correction."""

from peaksift import hookimpl
from peaksift_plugins.normalization import column_wise, row_wise
from peaksift_plugins.normalization.by_block import NormalizerByBlock
from peaksift_plugins.normalization.chain import NormalizerChain
from peaksift_plugins.normalization.combat import ComBat
from peaksift_plugins.normalization.internal_standard import InternalStandard


@hookimpl
def peaksift_methods() -> dict[str, type]:
    return {
        "total_area": row_wise.TotalArea,
        "log_total_area": row_wise.LogTotalArea,
        "clr": row_wise.CentredLogRatio,
        "reference_peak": row_wise.ReferencePeak,
        "log_reference_peak": row_wise.LogReferencePeak,
        "median_quotient": row_wise.MedianQuotient,
        "internal_standard": InternalStandard,
        "log": column_wise.Log,
        "standard": column_wise.Standard,
        "median_scaling": column_wise.MedianScaling,
        "quantile": column_wise.Quantile,
        "combat": ComBat,
        "chain": NormalizerChain,
        "by_block": NormalizerByBlock,
    }
