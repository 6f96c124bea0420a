# The Debian packages that each task needs, beyond those of eabf itself.
for_tests=(r-cran-{bayesplot,bit64,bridgesampling,callr,coda,data.table,desolve,future,hms,matrix,rstantools,testthat,tibble,units,xml2,yaml})
for_check=("${for_tests[@]}" ccache devscripts pandoc qpdf r-cran-{knitr,mass,rmarkdown,survival})
for_lint=(clang-format clang-tidy r-cran-{lintr,testthat})

# Debian does not have these, whose data the guides use.
from_cran=(gamair GUTS outbreaks)

# conda-forge's packages for a current R and GCC. Tests that need others are skipped.
from_conda=(r-base 'gxx_linux-64>=16' make r-{cli,generics,ggplot2,loo,nlme,posterior,rcpp,rcppeigen,rlang,withr}
  r-{callr,coda,data.table,desolve,future,mass,matrix,testthat,tibble,xml2,yaml})
