# Tests compile only where they mean to, and never into the user's cache.
withr::local_envvar(
  R_USER_CACHE_DIR = tempfile("cache"), .local_envir = teardown_env()
)
withr::local_options(
  eabf.backend = Sys.getenv("EABF_TEST_BACKEND", "interpreter"),
  .local_envir = teardown_env()
)
