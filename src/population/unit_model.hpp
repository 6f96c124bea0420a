// The whole problem's model, as one unit of a population sees it.
#ifndef EABF_POPULATION_UNIT_MODEL_HPP
#define EABF_POPULATION_UNIT_MODEL_HPP

#include <algorithm>
#include <memory>
#include <utility>
#include <vector>

#include "population/division.hpp"
#include "population/recent_solves.hpp"

namespace eabf {

// What the units of one thread share.
struct WholeModel {
  const SolverSpec& spec;
  WorkMeter& meter;
  std::unique_ptr<Model> model;
  std::unique_ptr<Sensitivity> sensitivity;  // made on first use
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

class UnitRequest : public SolveRequest {
 public:
  UnitRequest(WholeModel& whole, const UnitSpec& unit,
              std::unique_ptr<SolveRequest> request, RecentSolves& recent,
              int part, int cells)
      : whole_(whole),
        unit_(unit),
        request_(std::move(request)),
        recent_(recent),
        part_(part),
        cells_(cells) {}

  void begin(const double* parameters) override {
    parameters_ = parameters;
    has_begun_ = false;
  }

  Answer request(int level) override {
    if (recent_.has(part_, level)) return Answer::none;
    // Other units change the whole's parameters, so they are put back.
    const double* const all = whole_.with(unit_, parameters_);
    if (!std::exchange(has_begun_, true)) request_->begin(all);
    return request_->request(level);
  }

  Result result(int level) override {
    if (!has_begun_ || recent_.has(part_, level)) return {};
    const Result result = request_->result(level);
    if (result.values != nullptr) recent_.add(part_, level, result, cells_);
    return result;
  }

 private:
  WholeModel& whole_;
  const UnitSpec& unit_;
  std::unique_ptr<SolveRequest> request_;
  RecentSolves& recent_;
  int part_, cells_;
  const double* parameters_ = nullptr;
  bool has_begun_ = false;
};

class UnitModel : public Model {
 public:
  // `recent` may be null.
  UnitModel(WholeModel& whole, const UnitSpec& unit, const Parts& parts,
            RecentSolves* recent)
      : whole_(whole), unit_(unit), parts_(parts), recent_(recent) {}

  void begin() override {
    if (whole_.user == this) whole_.user = nullptr;
  }

  std::unique_ptr<SolveRequest> make_request(int part) override {
    auto request = whole_.model->make_request(unit_.focus.parts[part]);
    if (!request || recent_ == nullptr) return nullptr;
    const int points = parts_.starts[part + 1] - parts_.starts[part];
    return std::make_unique<UnitRequest>(whole_, unit_, std::move(request),
                                         *recent_, part,
                                         points * whole_.spec.outputs);
  }

  Status solve(const double* parameters, int part, int level,
               Solution& out) override {
    if (recent_ != nullptr && recent_->recall(part, level, out)) {
      recent_->add(part, level, out);
      return Status::solved;
    }
    if (std::exchange(whole_.user, this) != this) whole_.model->begin();
    Solution& all = whole_.solution;
    all.estimate = Estimate::none;
    all.flags = 0;
    const Status status = whole_.model->solve(
        whole_.with(unit_, parameters), unit_.focus.parts[part], level, all);
    out.estimate = all.estimate;
    out.flags = all.flags;
    each_stretch(part, [&](std::size_t own, std::size_t cell, int count) {
      std::copy_n(&all.value[cell], count, &out.value[own]);
      if (all.estimate != Estimate::none)
        std::copy_n(&all.other[cell], count, &out.other[own]);
    });
    if (recent_ != nullptr && status == Status::solved)
      recent_->add(part, level, out);
    return status;
  }

  bool is_at_limit(int part) const override {
    return whole_.model->is_at_limit(unit_.focus.parts[part]);
  }

  void widen_difference(int part, Solution& out) override {
    if (!whole_.model->widens_differences()) return;
    Solution& all = whole_.solution;
    each_stretch(part, [&](std::size_t own, std::size_t cell, int count) {
      std::copy_n(&out.value[own], count, &all.value[cell]);
      std::copy_n(&out.other[own], count, &all.other[cell]);
    });
    whole_.model->widen_difference(unit_.focus.parts[part], all);
    each_stretch(part, [&](std::size_t own, std::size_t cell, int count) {
      std::copy_n(&all.other[cell], count, &out.other[own]);
    });
  }

  int after_miss(int level, double excess, bool stalled) const override {
    return whole_.model->after_miss(level, excess, stalled);
  }
  int after_failure(int level) const override {
    return whole_.model->after_failure(level);
  }

 private:
  // For each output: where a part starts among the unit's cells and among the
  // whole's, and its points.
  template <class Visitor>
  void each_stretch(int part, const Visitor& visit) const {
    const int from = parts_.starts[part],
              count = parts_.starts[part + 1] - from;
    std::size_t own = from, cell = unit_.points[from];
    for (int k = 0; k < whole_.spec.outputs; ++k) {
      visit(own, cell, count);
      own += parts_.points();
      cell += whole_.spec.parts.points();
    }
  }

  WholeModel& whole_;
  const UnitSpec& unit_;
  const Parts& parts_;
  RecentSolves* recent_;
};

}  // namespace eabf

#endif
