# The time that has passed, in seconds.

clock <- function() {
  proc.time()[["elapsed"]]
}

cpu_clock <- function() {
  sum(proc.time()[1:2])
}
