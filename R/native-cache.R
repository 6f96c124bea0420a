# Compiled models on disk. A file is named for its source and its own checksum
# and appears by renaming, so processes can share the cache without a lock and a
# damaged file is never loaded.

most_cached_files <- 100
most_cached_bytes <- 50e6

cache_folder <- function() {
  # R CMD check of this or any other package must leave the home folder alone.
  checking <- nzchar(Sys.getenv("_R_CHECK_PACKAGE_NAME_"))
  if (checking && !nzchar(Sys.getenv("R_USER_CACHE_DIR"))) {
    return(file.path(tempdir(), "eabf-models"))
  }
  file.path(tools::R_user_dir("eabf", "cache"), "models")
}

# All that decides whether code built by one process runs, and runs alike, in
# another. Clusters share home folders among unlike machines, and a user's flags
# may tie the code to one kind of processor.
build_signature <- function() {
  makevars <- c(tools::makevars_site(), tools::makevars_user())
  list(
    R.version$platform, R.version$version.string, utils::osVersion, processor(),
    unname(tools::md5sum(makevars)), Sys.getenv("PKG_CXXFLAGS")
  )
}

# Where the processor cannot be read, each machine counts as its own kind.
processor <- function(path = "/proc/cpuinfo") {
  lines <- if (file.exists(path)) readLines(path, 200, warn = FALSE)
  fields <- "^(model name|flags|Features|CPU part|cpu|isa)\\s*:"
  lines <- unique(grep(fields, lines, value = TRUE, useBytes = TRUE))
  if (length(lines) > 0) lines else Sys.info()[["nodename"]]
}

cached_files <- function(key = "") {
  list.files(cache_folder(), paste0("^model-", key), full.names = TRUE)
}

cache_name <- function(key, path) {
  paste0("model-", key, "-", unname(tools::md5sum(path)))
}

fetch_cached <- function(key, path) {
  for (file in cached_files(key)) {
    if (copy_whole(file, path) && basename(file) == cache_name(key, path)) {
      Sys.setFileTime(file, Sys.time())
      return(TRUE)
    }
    # The copy may have failed only for lack of room.
    if (basename(file) != cache_name(key, file)) unlink(file)
    unlink(path)
  }
  FALSE
}

# On a full disk, file.copy() can stop, or leave a short file and say nothing.
copy_whole <- function(from, to) {
  copied <- tryCatch(
    suppressWarnings(file.copy(from, to, overwrite = TRUE)),
    error = function(cause) FALSE
  )
  copied && isTRUE(file.size(from) == file.size(to))
}

# A cache that cannot be written only costs the next process a compile.
store_cached <- function(key, path) {
  folder <- cache_folder()
  suppressWarnings({
    dir.create(folder, recursive = TRUE)
    partial <- tempfile("model-partial", folder)
    if (copy_whole(path, partial)) {
      file.rename(partial, file.path(folder, cache_name(key, path)))
    }
  })
  unlink(partial)
  prune_cache()
}

prune_cache <- function() {
  files <- stats::na.omit(file.info(cached_files(), extra_cols = FALSE))
  files <- files[order(files$mtime, decreasing = TRUE), ]
  over <- seq_len(nrow(files)) > most_cached_files |
    cumsum(files$size) > most_cached_bytes
  unlink(rownames(files)[over])
}

#' Clear the cache of compiled models
#'
#' A model made from formulas is compiled on first use, and the result is kept
#' under `tools::R_user_dir("eabf", "cache")`. The cache holds the 100 models
#' used last, up to 50 MB, and several processes can use it at once. Set the
#' environment variable `R_USER_CACHE_DIR` to move it.
#'
#' Compiled code is reused only on the same kind of processor and operating
#' system, with the same version of R and the same `Makevars` files, so machines
#' can share a home folder.
#'
#' @return The number of files removed, invisibly.
#' @export
#' @examples
#' withr::with_envvar(c(R_USER_CACHE_DIR = tempdir()), clear_model_cache())
clear_model_cache <- function() {
  files <- cached_files()
  unlink(files)
  invisible(sum(!file.exists(files)))
}
