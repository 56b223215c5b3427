# R's optim, by its default method of Nelder and Mead, with restarts.
input <- file("stdin", open = "r")
header <- list()
while (nzchar(line <- readLines(input, 1))) {
  words <- strsplit(line, " ")[[1]]
  header[[words[1]]] <- as.numeric(words[-1])
}
set.seed(header$seed)

objective <- function(x) {
  cat("eval", sprintf("%.17g", x), "\n")
  flush(stdout())
  answer <- readLines(input, 1)
  if (length(answer) == 0) quit(save = "no") # the budget is spent
  as.numeric(strsplit(answer, " ")[[1]][1])
}

start <- if (is.null(header$x0)) (header$lower + header$upper) / 2 else header$x0
repeat {
  optim(start, objective, control = list(maxit = header$budget, parscale = header$upper - header$lower))
  start <- runif(header$dimension, header$lower, header$upper)
}
