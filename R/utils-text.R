# Words and numbers for messages and print methods.

format_values <- function(values) {
  if (length(values) == 0) {
    return("its first call")
  }
  labels <- if (!is.null(names(values))) paste(names(values), "= ")
  some_of(paste0(labels, signif(values, 4)), most_printed)
}

format_count <- function(x) {
  format(
    x,
    big.mark = ",", decimal.mark = ".", scientific = FALSE, trim = TRUE
  )
}

# For text that is stored or compared, which must not follow the user's options.
with_plain_numbers <- function(code) {
  old <- options(scipen = 0, OutDec = ".")
  on.exit(options(old))
  code
}

# Unlike tolower(), the same in every locale, and for any bytes.
lower_case <- function(text) {
  gsub("([A-Z])", "\\L\\1", as.character(text), perl = TRUE, useBytes = TRUE)
}

# Text that a cli template will show as it is.
as_cli_text <- function(text) {
  gsub("([{}])", "\\1\\1", text)
}

# One line of R code, cut to a length that suits a message.
code_text <- function(expr, width = 100) {
  lines <- with_plain_numbers(deparse(expr, 500L, nlines = 2L))
  text <- paste(trimws(lines), collapse = " ")
  if (nchar(text) > width) paste0(substr(text, 1, width), "...") else text
}

# A "Did you mean" line, already escaped for a cli template, or nothing.
suggestion <- function(name, known) {
  gaps <- utils::adist(name, known, ignore.case = TRUE)
  if (length(known) == 0 || min(gaps) > min(2, (nchar(name) - 1) / 2)) {
    return(NULL)
  }
  c(i = paste0("Did you mean `", as_cli_text(known[which.min(gaps)]), "`?"))
}

# Plain lines on standard output, for print methods.
say <- function(..., indent = 0) {
  writeLines(strwrap(paste0(...), indent = indent, exdent = indent + 2))
}

say_verdict <- function(good, ...) {
  say(if (good) cli::symbol$tick else "!", " ", ...)
}

describe_value <- function(x) {
  if (is.null(x) || (is.atomic(x) && length(x) == 1 && !is.object(x))) {
    return(code_text(unname(x), 40))
  }
  if (is.object(x) || !is.vector(x)) {
    return(paste("an object of class", class(x)[1]))
  }
  paste("a", if (is.list(x)) "list" else "vector", "of length", length(x))
}

# A large model shows this many lines of each kind, unless all are asked for.
most_printed <- 30

some_of <- function(texts, most) {
  left <- length(texts) - most
  toString(
    c(utils::head(texts, most), if (left > 0) paste("and", left, "more"))
  )
}

say_some <- function(items, text, most, what) {
  for (item in utils::head(items, most)) say(text(item), indent = 2)
  if (length(items) > most) {
    say("... and ", length(items) - most, " more ", what, indent = 2)
  }
}
