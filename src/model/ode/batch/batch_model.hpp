// An ODE model whose groups can also be solved side by side, in a batch. Its
// features decide whether they may be (features.hpp).
#ifndef EABF_MODEL_ODE_BATCH_BATCH_MODEL_HPP
#define EABF_MODEL_ODE_BATCH_BATCH_MODEL_HPP

#include <memory>

#include "model/ode/ode_spec.hpp"

namespace eabf {

std::unique_ptr<Model> make_batch_model(const OdeSpec& spec,
                                        const NativeCode& native,
                                        WorkMeter& meter);

}  // namespace eabf

#endif
