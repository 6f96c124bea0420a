# Named values as text, for messages and print methods.

settings_text <- function(values, most = most_printed) {
  width <- if (is.finite(most)) 40 else Inf
  texts <- vapply(values, function(value) {
    is_long <- is.numeric(value) && length(value) > 1 &&
      nchar(code_text(value, Inf)) > width
    if (is_long) {
      paste0("(", describe_size(value), ")")
    } else {
      code_text(value, width)
    }
  }, "")
  some_of(paste(names(values), "=", texts), most)
}
