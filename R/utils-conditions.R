# Messages are cli templates. Users' text enters them only as values, so it is
# never interpreted.

abort_eabf <- function(kind, message, parent = NULL, env = parent.frame()) {
  # Before there were vectors, a wrong length was one of these.
  if ("length" %in% kind) kind <- c(kind, "formula", "model")
  cli::cli_abort(
    message,
    class = c(paste0("eabf_error_", kind), "eabf_error"),
    parent = parent, call = user_call(), .envir = env
  )
}

warn_eabf <- function(kind, message, env = parent.frame()) {
  cli::cli_warn(
    message,
    class = c(paste0("eabf_warning_", kind), "eabf_warning"), .envir = env
  )
}

inform_eabf <- function(kind, message, env = parent.frame()) {
  cli::cli_inform(
    message,
    class = c(paste0("eabf_message_", kind), "eabf_message"), .envir = env
  )
}

# Runs `code`, and lets each thing that eabf says through only once.
said_once <- function(code) {
  said <- character()
  once <- function(restart) {
    function(condition) {
      text <- conditionMessage(condition)
      if (text %in% said) tryInvokeRestart(restart)
      said <<- c(said, text)
    }
  }
  withCallingHandlers(
    code,
    eabf_warning = once("muffleWarning"), eabf_message = once("muffleMessage")
  )
}

# The frame of the call to this package that the user wrote.
user_frame <- function() {
  parents <- sys.parents()
  frame <- sys.nframe()
  found <- frame
  while (frame > 0 && parents[frame] < frame) {
    if (identical(environment(sys.function(frame)), topenv())) found <- frame
    frame <- parents[frame]
  }
  found
}

user_call <- function() {
  call <- sys.call(user_frame())
  if (!is.function(call[[1]])) call[1]
}

user_environment <- function() {
  sys.frame(sys.parents()[user_frame()])
}

# The core checks all that it is given, which only a damaged object can fail.
call_core <- function(code) {
  withCallingHandlers(code, warning = muffle_nan, "C++Error" = function(cause) {
    if (inherits(cause, "std::bad_alloc")) {
      abort_eabf("limit", "There is not enough memory for this.")
    }
    abort_eabf("format", c(
      "This object is damaged or was edited ({conditionMessage(cause)}).",
      i = "Build it again from its model and data."
    ))
  })
}

# NULL if `code` stops with one of this package's errors.
unless_refused <- function(code) {
  tryCatch(code, eabf_error = function(cause) NULL)
}

# A trial step can hand a user's function a state that has no root. The core
# deals with the NaN, and reports it if it matters.
muffle_nan <- function(warning) {
  if (conditionMessage(warning) == gettext("NaNs produced", domain = "R")) {
    tryInvokeRestart("muffleWarning")
  }
}

# Runs a user's function, and says where it failed if it does.
call_user <- function(code, what, pars) {
  withCallingHandlers(code, error = function(cause) {
    abort_eabf(
      "user_function", "{what} failed at {format_values(pars)}.",
      parent = cause
    )
  })
}
