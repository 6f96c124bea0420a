// Fits a mixture of Student t components to draws, by EM.
#ifndef EABF_SAMPLER_MIXTURE_FIT_HPP
#define EABF_SAMPLER_MIXTURE_FIT_HPP

#include <Eigen/Core>

#include "sampler/mixture.hpp"

namespace eabf {

// Refits `components`, after adding up to `splits` more. `draws` has a column
// for each, which is `worth` so many independent ones.
Components fit_mixture(Components components, const Eigen::MatrixXd& draws,
                       const Eigen::VectorXd& worth, int splits, int threads);

}  // namespace eabf

#endif
