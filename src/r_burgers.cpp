// Builds the Burgers model from R's description of it.
#include <memory>

#include "model/burgers/burgers_model.hpp"
#include "r_specs.h"

namespace eabf::r {

void read_burgers(const Value& model, const ModelShape& shape,
                  SolverSpec& solver) {
  const auto spec = std::make_shared<BurgersSpec>();
  spec->design = shape.design;
  spec->setup = read_setup(model, shape.design.inputs(), 4);
  spec->place = model["place"].numbers(shape.design.points());
  const std::vector<double> domain = model["domain"].numbers(2);
  spec->from = domain[0];
  spec->to = domain[1];
  spec->cfl = model["cfl"].number();
  model.require(spec->cfl > 0 && is_positive(spec->to - spec->from));
  for (const double z : spec->place)
    model.require(z >= spec->from && z <= spec->to);
  spec->outputs = model["outputs"].indices(0, 4, shape.outputs);
  const Value ladder = model["ladder"];
  spec->cells = ladder["cells"].indices(Field::kHalo, 1 << 24);
  ladder.require(length(spec->cells) >= shape.levels);
  spec->ratios = ladder["ratios"].numbers();
  spec->max_cell_steps = ladder["max_cell_steps"].number();
  spec->max_width = ladder["max_width"].count();
  spec->exact = ladder["exact"].flag();
  model.require(!spec->exact || shape.outputs == 1);
  solver.make_model = [spec](WorkMeter& meter) {
    return std::make_unique<BurgersModel>(*spec, meter);
  };
}

}  // namespace eabf::r

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_burgers_exact(const Rcpp::NumericMatrix& rows) {
  eabf::r::Value(rows).require(rows.ncol() == 6);
  Rcpp::NumericVector u(rows.nrow());
  for (int i = 0; i < rows.nrow(); ++i) {
    const eabf::Riemann problem{rows(i, 2), rows(i, 3), rows(i, 4), rows(i, 5)};
    u[i] = problem.exact(rows(i, 0), rows(i, 1));
  }
  return u;
}
