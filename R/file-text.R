# Reads a file as text, however a spreadsheet or an editor saved it.

# `place` is the file's path, followed by any row or element within it.
abort_file <- function(place, message, kind = "file", env = parent.frame()) {
  message[1] <- paste0(place_text(place), ": ", message[1])
  abort_eabf(kind, message, env = env)
}

abort_unsupported <- function(place, feature) {
  abort_file(place, "{feature} not supported.", "unsupported")
}

# Escaped for a cli template.
place_text <- function(place) {
  as_cli_text(toString(c(paste0("In '", basename(place[1]), "'"), place[-1])))
}

# Gives any of the package's errors in `code` the file that led to it.
from_file <- function(path, code) {
  withCallingHandlers(code, eabf_error = function(cause) {
    if (!inherits(cause, c("eabf_error_file", "eabf_error_unsupported")) &&
      !startsWith(conditionMessage(cause), "In '")) {
      cause$message <- paste0("In '", basename(path), "': ", cause$message)
      rlang::cnd_signal(cause)
    }
  })
}

check_path <- function(path) {
  check_that(
    path, function(x) rlang::is_string(x) && nzchar(x), "the path of a file"
  )
}

# One string in UTF-8, with plain line ends. `limit` names one of `limits`.
read_file_text <- function(path, limit = "file") {
  if (grepl("^[A-Za-z][A-Za-z0-9+.-]+://", path, useBytes = TRUE)) {
    abort_eabf("file", "{.val {path}} is an address, and eabf reads only files.
                        Download it first.")
  }
  if (!utils::file_test("-f", path)) {
    state <- if (dir.exists(path)) "a folder, not a file" else "missing"
    abort_eabf("file", "{.file {path}} is {state}.")
  }
  size <- file.size(path)
  from_file(path, check_limit(size, limit))
  if (size == 0) abort_file(path, "the file is empty.")
  bytes <- tryCatch(
    suppressWarnings(readBin(normalizePath(path), "raw", size)),
    error = function(cause) abort_file(path, "the file cannot be read.")
  )
  text <- decode_bytes(bytes, path)
  text <- gsub("\r\n?", "\n", text, useBytes = TRUE)
  as_utf8(sub("^(\\xef\\xbb\\xbf)+", "", text, perl = TRUE, useBytes = TRUE))
}

as_utf8 <- function(text) {
  Encoding(text) <- "UTF-8"
  text
}

decode_bytes <- function(bytes, path) {
  encoding <- wide_encoding(c(bytes, as.raw(c(1, 1, 1)))[1:4])
  if (!is.null(encoding)) {
    bytes <- iconv(list(bytes), encoding, "UTF-8", toRaw = TRUE)[[1]]
  }
  if (is.null(bytes) || any(bytes == 0)) {
    abort_file(path, c(
      "this is not a text file.",
      i = "If it is a workbook or an archive, save or unpack it as text."
    ))
  }
  text <- rawToChar(bytes)
  if (validUTF8(text)) text else iconv(text, "CP1252", "UTF-8", sub = "?")
}

# By the byte-order mark, or by the zeros beside the first letters.
wide_encoding <- function(start) {
  is <- function(...) identical(start[seq_along(c(...))], as.raw(c(...)))
  zeros <- paste(as.integer(start == 0), collapse = "")
  if (is(0xff, 0xfe, 0, 0)) {
    "UTF-32LE"
  } else if (is(0, 0, 0xfe, 0xff)) {
    "UTF-32BE"
  } else if (is(0xff, 0xfe) || zeros == "0101") {
    "UTF-16LE"
  } else if (is(0xfe, 0xff) || zeros == "1010") {
    "UTF-16BE"
  }
}

number_pattern <- "([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][-+]?[0-9]+)?"

# NA for text that is not a decimal number, an infinity or NaN.
text_to_number <- function(text) {
  text <- lower_case(text)
  valid <- grepl(
    paste0("^[-+]?(", number_pattern, "|inf|infinity|nan)$"), text,
    useBytes = TRUE
  )
  replace(rep(NA_real_, length(text)), valid, as.double(text[valid]))
}

is_identifier <- function(text) {
  grepl("^[A-Za-z_][A-Za-z0-9_]{0,999}$", text, perl = TRUE, useBytes = TRUE)
}

# `wanted`, with underscores added until it is none of `taken`.
free_name <- function(wanted, taken) {
  while (wanted %in% taken) wanted <- paste0(wanted, "_")
  wanted
}

free_names <- function(wanted, taken) {
  for (i in which(wanted %in% taken | duplicated(wanted))) {
    wanted[i] <- free_name(wanted[i], c(taken, wanted[-i]))
  }
  wanted
}
