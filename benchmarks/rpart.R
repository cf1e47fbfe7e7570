# The pruned tree of each table in a folder, on fixed folds. Its predictions go beside the table.
library(rpart)
for (file in Sys.glob(file.path(commandArgs(TRUE)[1], "*.csv"))) {
  d <- read.csv(file, stringsAsFactors = TRUE)
  fit <- rpart(y ~ ., d, xval = (seq_len(nrow(d)) - 1) %% 10 + 1)
  cp <- fit$cptable
  best <- which.min(cp[, "xerror"])
  size <- which(cp[, "xerror"] <= cp[best, "xerror"] + cp[best, "xstd"])[1]
  write.csv(predict(prune(fit, cp[size, "CP"] * 1.000001)), paste0(file, ".out"), row.names = FALSE)
}
