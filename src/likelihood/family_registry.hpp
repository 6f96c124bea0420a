#ifndef EABF_LIKELIHOOD_FAMILY_REGISTRY_HPP
#define EABF_LIKELIHOOD_FAMILY_REGISTRY_HPP

#include <memory>
#include <stdexcept>
#include <string>

#include "likelihood/families/binomial.hpp"
#include "likelihood/families/laplace.hpp"
#include "likelihood/families/negative_binomial.hpp"
#include "likelihood/families/normal.hpp"
#include "likelihood/families/poisson.hpp"
#include "likelihood/families/student.hpp"

namespace eabf {

inline std::unique_ptr<Family> make_family(const std::string& name,
                                           const Observations& data) {
  using std::make_unique;
  if (name == "dnorm") return make_unique<NormalFamily>(data, false);
  if (name == "dlnorm") return make_unique<NormalFamily>(data, true);
  if (name == "dt") return make_unique<StudentFamily>(data);
  if (name == "dlaplace") return make_unique<LaplaceFamily>(data, false);
  if (name == "dloglaplace") return make_unique<LaplaceFamily>(data, true);
  if (name == "dpois") return make_unique<PoissonFamily>(data);
  if (name == "dnbinom") return make_unique<NegativeBinomialFamily>(data);
  if (name == "dbinom") return make_unique<BinomialFamily>(data);
  throw std::invalid_argument("unknown noise family");
}

}  // namespace eabf

#endif
