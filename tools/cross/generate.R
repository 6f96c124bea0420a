# Writes each kind of generated code into the folder given, and the programs of
# the model that solve.cpp solves.

library(eabf)
eabf <- asNamespace("eabf")
write_source <- function(lines, name) {
  writeLines(lines, file.path(commandArgs(trailingOnly = TRUE)[1], name))
}

model <- ode_model(
  d(X) ~ 1.5 * X * (1 - X / 10), d(Y) ~ -0.7 * exp(-t) * Y,
  init = c(X = 1, Y = 2)
)
code <- model$code
write_source(eabf$native_source(eabf$native_parts(code), 2), "model-steps.cpp")
write_source(
  eabf$adjoint_source(eabf$adjoint_parts(model)), "model-reverse.cpp"
)
write_source(eabf$batch_source(c(code, states = 2)), "model-batch.cpp")

chain <- ode_model(
  d(X) ~ c(0, head(X, -1)) - X, init = list(X = c(1, numeric(39)))
)
runs <- lapply(chain$code[c("derivatives", "observe")], eabf$program_runs, 40)
write_source(eabf$loop_source(runs, 40), "model-loops.cpp")

braces <- function(x) paste0("{", toString(x), "}")
program_text <- function(program) {
  braces(c(
    braces(sprintf(
      "{Operation::%s, %d, %d, %d, %d}", program$operation, program$target,
      program$a, program$b, program$c
    )),
    braces(program$results)
  ))
}
registers <- replace(code$registers, is.na(code$registers), 0)
write_source(sprintf("equations.%s = %s;", c(
  "setup.registers", "setup.program", "derivatives", "jacobian",
  "jacobian_cells"
), c(
  braces(sprintf("%a", registers)),
  vapply(code[c("setup", "derivatives", "jacobian")], program_text, ""),
  braces(code$jacobian_cells)
)), "programs.inc")
