# Run by conda-forge's R, with a study's name, the path of its records and the
# path for the result: SAEM's seconds and estimates, under eabf's names.

suppressPackageStartupMessages(library(nlmixr2))
rxode2::setRxThreads(1)

# The models are nlmixr2's language, which lintr would read as R.
# nolint start
models <- list(
  # With alag(), each subject's first sample is given to the wrong response, and
  # the estimates are far off. So the concentration is in closed form.
  warfarin = function() {
    ini({
      mu_CL <- -2
      mu_V <- 2
      mu_ka <- 0
      mu_tlag <- -0.3
      mu_E0 <- 4.6
      mu_EC50 <- 0
      mu_kout <- -3
      logit_emax <- 3
      male <- 0
      a <- 0.5
      b <- 0.1
      s_pca <- 4
      omega_CL ~ 0.2
      omega_V ~ 0.2
      omega_ka ~ 0.2
      omega_tlag ~ 0.2
      omega_E0 ~ 0.2
      omega_EC50 ~ 0.2
      omega_kout ~ 0.2
    })
    model({
      CL_70 <- exp(mu_CL + omega_CL + male * is_male)
      V_70 <- exp(mu_V + omega_V)
      ka <- exp(mu_ka + omega_ka)
      delay <- exp(mu_tlag + omega_tlag)
      E0 <- exp(mu_E0 + omega_E0)
      EC50 <- exp(mu_EC50 + omega_EC50)
      kout <- exp(mu_kout + omega_kout)
      emax <- expit(logit_emax)
      CL <- CL_70 * (wt / 70)^0.75
      V <- V_70 * wt / 70
      k <- CL / V
      since <- (time > delay) * (time - delay)
      level <- given * ka / (V * (ka - k)) *
        (exp(-k * since) - exp(-ka * since))
      d/dt(effect) <- kout * (E0 * (1 - emax * level / (EC50 + level)) - effect)
      effect(0) <- E0
      cp <- level
      pca <- effect
      cp ~ add(a) + prop(b)
      pca ~ add(s_pca)
    })
  },
  leukocytes = function() {
    ini({
      mu_W0 <- 2
      mu_MTT <- 4.8
      mu_slope <- 3.3
      log_gamma <- -1.6
      sigma <- 0.3
      omega_W0 ~ 0.2
      omega_MTT ~ 0.2
      omega_slope ~ 0.2
    })
    model({
      W0 <- exp(mu_W0 + omega_W0)
      MTT <- exp(mu_MTT + omega_MTT)
      slope <- exp(mu_slope + omega_slope)
      feedback <- exp(log_gamma)
      ktr <- 4 / MTT
      d/dt(A1) <- 204 / V2I * A2 - (CLI + 204) / V1I * A1
      d/dt(A2) <- 204 / V1I * A1 - 204 / V2I * A2
      d/dt(P) <- ktr * P * ((1 - slope * A1 / V1I) * (W0 / W)^feedback - 1)
      d/dt(T1) <- ktr * (P - T1)
      d/dt(T2) <- ktr * (T1 - T2)
      d/dt(T3) <- ktr * (T2 - T3)
      d/dt(W) <- ktr * (T3 - W)
      P(0) <- W0
      T1(0) <- W0
      T2(0) <- W0
      T3(0) <- W0
      W(0) <- W0
      count <- W
      count ~ lnorm(sigma)
    })
  },
  phenobarb = function() {
    ini({
      mu_CL <- -5
      mu_V <- 0
      sigma <- 0.3
      omega_CL ~ 0.2
      omega_V ~ 0.2
    })
    model({
      cl <- exp(mu_CL + omega_CL)
      v <- exp(mu_V + omega_V)
      level <- linCmt()
      conc <- level / Wt
      conc ~ lnorm(sigma)
    })
  }
)
# nolint end

arguments <- commandArgs(trailingOnly = TRUE)
model <- models[[arguments[1]]]
records <- readRDS(arguments[2])
saem <- function(records, ...) {
  control <- nlmixr2est::saemControl(print = 0, ...)
  nlmixr2est::nlmixr2(model, records, "saem", control)
}

# A short fit of a few subjects does the compiling.
few <- records[records$ID %in% unique(records$ID)[1:8], ]
invisible(try(saem(few, nBurn = 2, nEm = 1)))
took <- system.time(fit <- saem(records))
estimates <- c(fit$theta, sqrt(diag(fit$omega)))
estimates[c("emax", "gamma")] <- c(
  stats::plogis(estimates["logit_emax"]), exp(estimates["log_gamma"])
)
saveRDS(
  list(
    seconds = min(sum(took[1:2]), fit$time$saem), estimates = estimates,
    version = format(utils::packageVersion("nlmixr2"))
  ),
  arguments[3]
)
