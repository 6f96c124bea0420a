// A unit of a population, such as a subject, is some groups and the parameters
// that only they use. Its likelihood is a small posterior of its own, with flat
// priors and its share of the budget, on the whole problem's model.
#ifndef EABF_POPULATION_UNIT_HPP
#define EABF_POPULATION_UNIT_HPP

#include <algorithm>
#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include "likelihood/posterior.hpp"
#include "sampler/coordinates.hpp"

namespace eabf {

struct PriorRow {
  int prior, row;
  std::vector<int> parents{};  // the parameters of its own unit that it reads
};

struct UnitSpec {
  std::vector<int> groups, points;  // of the whole design
  // Its own, and then the shared ones that the data see. As the whole counts.
  std::vector<int> parameters;
  int own = 0;
  std::vector<PriorRow> rows;  // of the hierarchy, for its own parameters
  std::vector<int> plain;      // those of them that have no such row
  std::vector<TermSpec> terms;
};

// What the units of one thread share.
struct WholeModel {
  const SolverSpec& spec;
  WorkMeter& meter;
  std::unique_ptr<Model> model;
  Solution solution;
  std::vector<double> parameters;
  const Model* user = nullptr;  // the unit whose solves the model remembers

  WholeModel(const PosteriorSpec& posterior, WorkMeter& own_meter)
      : spec(posterior.solver),
        meter(own_meter),
        model(spec.make_model(meter)),
        solution(spec.size()),
        parameters(posterior.priors.size()) {}

  const double* with(const UnitSpec& unit, const double* own) {
    for (const int index : unit.parameters) parameters[index] = *own++;
    return parameters.data();
  }
};

class UnitErrand : public Errand {
 public:
  UnitErrand(WholeModel& whole, const UnitSpec& unit,
             std::unique_ptr<Errand> errand)
      : whole_(whole), unit_(unit), errand_(std::move(errand)) {}

  void begin(const double* parameters) override {
    errand_->begin(whole_.with(unit_, parameters));
  }
  void request(int level) override { errand_->request(level); }
  const double* result(int level) override { return errand_->result(level); }

 private:
  WholeModel& whole_;
  const UnitSpec& unit_;
  std::unique_ptr<Errand> errand_;
};

class UnitModel : public Model {
 public:
  UnitModel(WholeModel& whole, const UnitSpec& unit, const Parts& parts)
      : whole_(whole), unit_(unit), parts_(parts) {}

  void begin() override {
    if (whole_.user == this) whole_.user = nullptr;
  }

  void hold_steps(bool hold) override { holds_steps_ = hold; }

  std::unique_ptr<Errand> make_errand(int part) override {
    auto errand = whole_.model->make_errand(unit_.groups[part]);
    if (!errand) return nullptr;
    return std::make_unique<UnitErrand>(whole_, unit_, std::move(errand));
  }

  Status solve(const double* parameters, int part, int level,
               Solution& out) override {
    if (std::exchange(whole_.user, this) != this) whole_.model->begin();
    whole_.model->hold_steps(holds_steps_);
    Solution& all = whole_.solution;
    all.estimate = Estimate::none;
    all.flags = 0;
    const Status status = whole_.model->solve(whole_.with(unit_, parameters),
                                              unit_.groups[part], level, all);
    out.estimate = all.estimate;
    out.flags = all.flags;
    const int from = parts_.starts[part],
              count = parts_.starts[part + 1] - from;
    std::ptrdiff_t source = unit_.points[from], target = from;
    for (int k = 0; k < whole_.spec.outputs; ++k) {
      std::copy_n(all.value.begin() + source, count,
                  out.value.begin() + target);
      if (all.estimate != Estimate::none)
        std::copy_n(all.other.begin() + source, count,
                    out.other.begin() + target);
      source += whole_.spec.parts.points();
      target += parts_.points();
    }
    return status;
  }

  int after_miss(int level, double excess, bool stalled) const override {
    return whole_.model->after_miss(level, excess, stalled);
  }
  int after_failure(int level) const override {
    return whole_.model->after_failure(level);
  }

 private:
  WholeModel& whole_;
  const UnitSpec& unit_;
  const Parts& parts_;
  bool holds_steps_ = false;
};

// For a unit that has every group, and the model's parameters in their order.
class UnitSensitivity : public Sensitivity {
 public:
  UnitSensitivity(WholeModel& whole, const UnitSpec& unit)
      : whole_(whole),
        unit_(unit),
        inner_(whole.spec.make_sensitivity(whole.meter)) {}

  bool solve(const double* parameters, const std::vector<int>& levels,
             Mesh mesh, Solution& out) override {
    return inner_->solve(whole_.with(unit_, parameters), levels, mesh, out);
  }
  void push(double* derivatives) override { inner_->push(derivatives); }
  void pull(const double* weights, double* gradient) override {
    inner_->pull(weights, gradient);
  }

 private:
  WholeModel& whole_;
  const UnitSpec& unit_;
  std::unique_ptr<Sensitivity> inner_;
};

class Unit {
 public:
  Unit(const UnitSpec& unit, const PosteriorSpec& all, const FreeSpace& space,
       double budget, WholeModel& whole)
      : spec_(own_spec(unit, all, budget, whole)),
        space_(own_space(unit, space)),
        natural_(spec_, whole.meter),
        free_(natural_, space_),
        point_(unit.parameters.size()) {}
  Unit(const Unit&) = delete;
  Unit& operator=(const Unit&) = delete;

  // Both give the log likelihood alone.
  Posterior& natural() { return natural_; }
  Target& free() { return free_; }

  // Starts an evaluation at these of the `whole` problem's parameters.
  void begin(const UnitSpec& unit, const double* whole,
             const Evaluation& prior) {
    for (int k = 0; k < length(point_); ++k)
      point_[k] = whole[unit.parameters[k]];
    prior_ = prior;
    has_begun_ = prior.log_density > -kInfinity &&
                 natural_.begin(point_.data(), kNoFloor);
  }

  // True once `out` has the likelihood and that prior.
  bool advance(Evaluation& out) {
    if (has_begun_ && !natural_.advance()) return false;
    out = has_begun_ ? natural_.conclude() : Evaluation{};
    out.log_density += prior_.log_density;
    out.notes[kLogPosterior] += prior_.notes[kLogPosterior];
    return true;
  }

 private:
  PosteriorSpec own_spec(const UnitSpec& unit, const PosteriorSpec& all,
                         double budget, WholeModel& whole) {
    PosteriorSpec spec;
    SolverSpec& solver = spec.solver;
    const Control& control = all.solver.control;
    solver.outputs = all.solver.outputs;
    solver.control = {{},
                      {},
                      control.last,
                      budget,
                      control.checked,
                      control.difference_scale};
    solver.parts.starts = {0};
    const std::vector<int>& starts = all.solver.parts.starts;
    for (const int group : unit.groups) {
      solver.parts.starts.push_back(solver.parts.points() + starts[group + 1] -
                                    starts[group]);
      solver.control.first.push_back(control.first[group]);
      solver.control.rough.push_back(control.rough[group]);
    }
    const std::vector<int>& used = all.solver.parameters;
    std::vector<int> own_used;
    for (const int index : unit.parameters) {
      if (std::binary_search(used.begin(), used.end(), index)) {
        solver.parameters.push_back(length(spec.priors));
        own_used.push_back(index);
      }
      const Prior& prior = all.priors[index];
      spec.priors.push_back(
          {prior_family("dunif"), {}, 0, prior.lower, prior.upper});
    }
    solver.make_model = [this, &unit, &whole](WorkMeter&) {
      return std::make_unique<UnitModel>(whole, unit, spec_.solver.parts);
    };
    if (all.solver.make_sensitivity && own_used == used &&
        length(unit.groups) == all.solver.parts.count()) {
      solver.make_sensitivity = [&unit, &whole](WorkMeter&) {
        return std::make_unique<UnitSensitivity>(whole, unit);
      };
    }
    spec.likelihood.terms = unit.terms;
    spec.likelihood.paper = all.likelihood.paper;
    return spec;
  }

  static FreeSpace own_space(const UnitSpec& unit, const FreeSpace& all) {
    const std::size_t size = unit.parameters.size();
    FreeSpace space{{}, std::vector<double>(size), 0, std::vector<int>(size)};
    for (const int index : unit.parameters)
      space.coordinates.push_back(all.coordinates[index]);
    return space;
  }

  PosteriorSpec spec_;
  FreeSpace space_;
  Posterior natural_;
  FreeTarget free_;
  std::vector<double> point_;
  Evaluation prior_;
  bool has_begun_ = false;
};

}  // namespace eabf

#endif
