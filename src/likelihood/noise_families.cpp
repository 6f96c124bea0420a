// One record for each noise family. R/noise-families.R has the other half.
#include <stdexcept>

#include "likelihood/families/binomial.hpp"
#include "likelihood/families/laplace.hpp"
#include "likelihood/families/negative_binomial.hpp"
#include "likelihood/families/normal.hpp"
#include "likelihood/families/poisson.hpp"
#include "likelihood/families/student.hpp"

namespace eabf {
namespace {

constexpr bool kPlain = false, kOfLogarithm = true;

template <class Kind, bool... Options>
std::unique_ptr<Family> make(const Observations& data) {
  return std::make_unique<Kind>(data, Options...);
}

}  // namespace

const std::vector<NoiseFamily>& noise_families() {
  static const std::vector<NoiseFamily> records{
      {"dnorm", make<NormalFamily, kPlain>},
      {"dlnorm", make<NormalFamily, kOfLogarithm>},
      {"dt", make<StudentFamily>},
      {"dlaplace", make<LaplaceFamily, kPlain>},
      {"dloglaplace", make<LaplaceFamily, kOfLogarithm>},
      {"dpois", make<PoissonFamily>},
      {"dnbinom", make<NegativeBinomialFamily>},
      {"dbinom", make<BinomialFamily>}};
  return records;
}

std::unique_ptr<Family> make_family(const std::string& name,
                                    const Observations& data) {
  for (const NoiseFamily& family : noise_families()) {
    if (name == family.name) return family.make(data);
  }
  throw std::invalid_argument("unknown noise family");
}

}  // namespace eabf
