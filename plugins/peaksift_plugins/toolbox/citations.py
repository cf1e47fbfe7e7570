"""The papers that the methods of several packages credit."""

FUSHIKI = (
    "Fushiki T, Fujisawa H, Eguchi S (2006). Identification of biomarkers from mass spectrometry "
    'data using a "common" peak approach. BMC Bioinformatics 7:358.'
)
KUSCHNER = (
    "Kuschner KW, Malyarenko DI, Cooke WE, Cazares LH, Semmes OJ, Tracy ER (2010). A Bayesian "
    "network approach to feature selection in mass spectrometry data. BMC Bioinformatics 11:177."
)
GALLIGAN = (
    "Galligan et al. (2013). Greedy feature selection for glycan chromatography data with the "
    "generalized Dirichlet distribution. BMC Bioinformatics 14:155."
)
UH = (
    "Uh H-W, Klarić L, Ugrina I, Lauc G, Smilde AK, Houwing-Duistermaat JJ (2020). Choosing proper "
    "normalization is essential for discovery of sparse glycan biomarkers. Mol Omics 16:231-242"
)
