# A lab's own method. It is an option like any other, in a sweep too:
#   peaksift --config-dir examples -m selector=strict,lasso
defaults: [univariate]

fdr: 0.01
test: rank
