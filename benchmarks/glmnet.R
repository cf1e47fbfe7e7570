# Rscript glmnet.R FOLDER REPEATS: cv.glmnet on the table, outcome and folds in FOLDER/data.
# It prints the best time in seconds, and then the numbers of the columns at lambda.min.
suppressMessages(library(glmnet))
arguments <- commandArgs(trailingOnly = TRUE)
file <- file.path(arguments[1], "data")
values <- readBin(file, "double", file.size(file) / 8)
table <- matrix(values[-1], nrow = values[1], byrow = TRUE)
X <- table[, -(1:2)]
fit <- function() cv.glmnet(X, table[, 1], family = "binomial", foldid = table[, 2] + 1)
found <- suppressWarnings(fit())
seconds <- replicate(as.integer(arguments[2]), system.time(suppressWarnings(fit()))[["elapsed"]])
cat(min(seconds), which(coef(found, s = "lambda.min")[-1] != 0))
