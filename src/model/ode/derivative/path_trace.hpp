// Follows a solve and records what its derivatives need. The mesh counts as
// fixed. Where a switch or an event moves with the parameters, the state's
// derivative jumps by the change in its rate times the shift in time.
#ifndef EABF_MODEL_ODE_DERIVATIVE_PATH_TRACE_HPP
#define EABF_MODEL_ODE_DERIVATIVE_PATH_TRACE_HPP

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>
#include <vector>

#include "model/ode/derivative/step_record.hpp"
#include "model/ode/implicit/implicit_values.hpp"
#include "model/ode/jump.hpp"
#include "model/ode/path_observer.hpp"
#include "model/ode/step_method.hpp"

namespace eabf {

class PathTrace final : public PathObserver {
 public:
  PathTrace(OdeSystem& system, const OdeSpec& spec)
      : PathObserver(kNeeds),
        system_(system),
        equations_(system.equations()),
        design_(spec.design),
        outputs_(spec.outputs),
        n_(system.states()),
        directions_(design_.parameters()),
        varies_(find_variation()),
        setup_(equations_.setup.program, varies_),
        segment_(equations_.segment, varies_),
        observe_(equations_.observe, varies_),
        event_functions_(equations_.event_functions.program, varies_),
        seeds_(equations_.implicit.seeds, varies_),
        held_(varies_.size()),
        at_{std::vector<Quantity>(n_), std::vector<Quantity>(n_)},
        cells_(outputs_.size() * design_.points()),
        before_(outputs_.size()),
        values_(n_ + equations_.observe.results.size() +
                equations_.event_functions.program.results.size()) {
    for (const Trigger& trigger : equations_.triggers)
      triggers_.emplace_back(trigger.values, varies_);
    for (const DosingCompartment& compartment : equations_.dosing.compartments)
      compartments_.emplace_back(compartment.terms, varies_);
    record_.has_gains = spec.wants_gains();
    list_registers();
  }

  const StepRecord& record() const { return record_; }
  const std::vector<char>& varies() const { return varies_; }
  // The parameters that are followed, which the groups solved must not exceed.
  const std::vector<int>& directions() const { return directions_; }
  void set_directions(const std::vector<int>& some) { directions_ = some; }
  const std::vector<Quantity>& cells() const { return cells_; }

  void begin_solves() override {
    record_.restart(length(directions_));
    if (delays() != nullptr) delays()->forget_walks();
    is_running_ = false;
  }

  void end_solve() override { end_run(); }

  const Place& place() override {
    end_run();
    return at_;
  }

  // That leaves dead steps on the record.
  void go_back(const Place& place) override {
    end_run();
    at_ = place;
  }

  void set_up(int group) override {
    end_run();
    for (int i = 0; i < design_.inputs(); ++i) {
      const int target = equations_.setup.input_registers[i];
      if (target < 0 || design_.input_parameter[i] < 0) continue;
      const int parameter = design_.parameter_of(i, group);
      const auto direction =
          std::lower_bound(directions_.begin(), directions_.end(), parameter);
      held_[target] =
          parameter < 0
              ? kFixed
              : static_cast<Quantity>(1 + direction - directions_.begin());
    }
    record_.tape.follow(setup_, system_.registers(), held_);
    for (int i = 0; i < n_; ++i)
      at_.state[i] = held_[setup_.program().results[i]];
    std::fill(at_.gains.begin(), at_.gains.end(), kFixed);
    at_.shift = kFixed;
    rows_.clear();
    is_stale_ = is_first_point_ = true;
  }

  void start_from(const std::vector<Quantity>& state) override {
    end_run();
    at_.state = state;
  }

  void step(double t, double h, const double* y,
            const StepMethod* method) override {
    if (h == 0) return;
    const bool is_implicit = method != nullptr && method->keeps_stages();
    add_step(is_implicit ? StepKind::rodas : StepKind::cash_karp, t, h, y,
             method != nullptr ? method->cost() : 6 * system_.cost());
    if (is_implicit) method->append_stages(record_.numbers);
  }

  void linear_step(double t, double h, const double* y) override {
    const double flow = kFlowWork * square(equations_.linear.size());
    add_step(StepKind::linear, t, h, y,
             equations_.is_linear() ? flow : 6 * (flow + system_.cost()));
  }

  void interpolate(double share, int row) override {
    rows_.resize(row + 1, kFixed);
    rows_[row] = within_step(share);
  }

  Quantity within_step(double share) override {
    const Quantity first = record_.tape.reserve(n_);
    record_.betweens.push_back({length(record_.steps) - 1, share, first});
    return first;
  }

  void read_seeds(Quantity* out) override {
    follow_program(seeds_, place().state.data());
    for (const int result : seeds_.program().results) *out++ = held_[result];
  }

  Quantity quantity_in(int index) override { return held_[index]; }

  void forget_rows() override { rows_.clear(); }

  void reach_switch(int index, double t, const double* y) override {
    follow_segment();
    begin_shift(held_[segment_.program().results[index]], t, y);
  }

  void reach_event(int function, double rate, double t,
                   const double* y) override {
    run(event_functions_, t, y, place().state.data());
    const Quantity gap = held_[event_functions_.program().results[function]];
    begin_shift(record_.tape.sum(finite_or_zero(-1 / rate), gap), t, y);
  }

  void jump(const Jump& jump, Quantity added) override {
    end_run();
    Quantity &state = at_.state[jump.state], &gain = at_.gains[jump.state];
    add_to(gain, jump.keep - 1, state);
    state = record_.tape.sum(jump.keep, state);
    add_to(gain, 1, added);
    add_to(state, 1, added);
  }

  Quantity sum(double by_a, Quantity a, double by_b, Quantity b) override {
    end_run();
    return record_.tape.sum(by_a, a, by_b, b);
  }

  void set_register(int target, Quantity quantity) override {
    held_[target] = quantity;
    is_stale_ = true;
  }

  void read_dose_terms(int compartment, Quantity* out) override {
    follow(compartments_[compartment], place().state.data());
    for (const int result : compartments_[compartment].program().results)
      *out++ = held_[result];
  }

  void move_break(Quantity shift, double t, const double* y) override {
    if (at_.shift == shift) return;
    if (at_.shift != kFixed) end_shift(t, y);
    begin_shift(shift, t, y);
  }

  void evaluate(int trigger, Quantity* values) override {
    end_run();
    held_[kTimeRegister] = at_.shift;
    follow(triggers_[trigger], at_.state.data());
    for (const int result : triggers_[trigger].program().results)
      *values++ = held_[result];
    held_[kTimeRegister] = kFixed;
  }

  void assign(int trigger, const Quantity* values) override {
    const std::vector<int>& states = equations_.triggers[trigger].states;
    for (int i = 0; i < length(states); ++i) {
      const Quantity value = values[i];
      add_to(at_.gains[states[i]], 1,
             record_.tape.sum(1, value, -1, at_.state[states[i]]));
      at_.state[states[i]] = value;
    }
  }

  void observe(double t, const double* y, int row, int point) override {
    if (at_.shift != kFixed) end_shift(t, y);
    end_run();
    observed_ = at_.state;
    for (int i = 0; i < n_ && row < length(rows_) && rows_[row] != kFixed; ++i)
      observed_[i] = rows_[row] + i;
    if (!observe_.program().results.empty())
      run(observe_, t, y, observed_.data());
    for (const int result : observe_.program().results)
      observed_.push_back(held_[result]);
    for (int k = 0; k < length(outputs_); ++k)
      cells_[static_cast<std::size_t>(k) * design_.points() + point] =
          output(k);
    std::fill(at_.gains.begin(), at_.gains.end(), kFixed);
    is_first_point_ = false;
  }

 private:
  static constexpr Needs kNeeds{/*each_stop=*/true, /*each_step=*/true};
  static constexpr double kFlowWork = 12;  // for each cell of the linear part

  void add_step(StepKind kind, double t, double h, const double* y,
                double cost) {
    follow_segment();
    if (at_.shift != kFixed) end_shift(t, y);
    if (is_running_ && record_.runs.back().kind != kind) end_run();
    if (!is_running_) begin_run(kind);
    std::vector<double>& numbers = record_.numbers;
    if (system_.implicit() != nullptr) system_.implicit()->remember(numbers);
    record_.steps.push_back({t, h, numbers.size()});
    numbers.insert(numbers.end(), y, y + n_);
    record_.step_costs[static_cast<int>(kind)] = cost;
  }

  // Closes the record of the steps so far.
  void end_run() {
    if (!std::exchange(is_running_, false)) return;
    StepRecord::Run& ended = record_.runs.back();
    ended.end_step = length(record_.steps);
    ended.end_between = length(record_.betweens);
    ended.state = record_.tape.reserve(record_.has_gains ? 2 * n_ : n_);
    ended.end = record_.tape.size();
    for (int i = 0; i < n_; ++i) {
      at_.state[i] = ended.state + i;
      if (record_.has_gains) add_to(at_.gains[i], 1, ended.state + n_ + i);
    }
  }

  std::vector<char> find_variation() const {
    std::vector<char> varies(equations_.setup.registers.size());
    for (int i = 0; i < design_.inputs(); ++i) {
      const int target = equations_.setup.input_registers[i];
      if (target >= 0 && design_.input_parameter[i] >= 0) varies[target] = 1;
    }
    std::fill_n(varies.begin() + kFirstStateRegister, n_, 1);
    varies[kTimeRegister] = static_cast<char>(!equations_.triggers.empty());
    for (const int target : equations_.dosing.registers()) varies[target] = 1;
    if (system_.implicit() != nullptr) {
      for (const int target : system_.implicit()->term_targets())
        varies[target] = 1;
    }
    for (const Program* program : equations_.programs())
      spread_variation(*program, varies);
    spread_variation(equations_.jacobian, varies);
    spread_variation(equations_.linear.program, varies);
    return varies;
  }

  // Those that change between segments, and those that a step reads.
  void list_registers() {
    shifting_ = equations_.event_functions.registers;
    shifting_.push_back(kMidpointRegister);
    for (int i = equations_.forcing_register(0);
         i < equations_.forcing_register(equations_.forcings); ++i)
      shifting_.push_back(i);
    for (const LagSpec& lag : equations_.implicit.lags)
      shifting_.push_back(lag.era);
    if (equations_.implicit.restart >= 0)
      shifting_.push_back(equations_.implicit.restart);
    last_seen_.resize(shifting_.size());
    std::set<int> read;
    for (const Program* program :
         {&equations_.derivatives, &equations_.unheld, &equations_.jacobian,
          &equations_.linear.program}) {
      for (const int input : program->inputs()) read.insert(input);
    }
    for (const ImplicitTask& task : equations_.implicit.tasks) {
      for (const int input : equations_.implicit.reads(task))
        read.insert(input);
    }
    for (const int input : read) {
      if (input == kMidpointRegister || input >= kFirstStateRegister + n_)
        record_.registers.push_back(input);
    }
  }

  // Brings the record up to date with the segment that the registers hold.
  void follow_segment() {
    const double* const r = system_.registers();
    for (int i = 0; i < length(shifting_); ++i)
      is_stale_ |=
          std::exchange(last_seen_[i], r[shifting_[i]]) != r[shifting_[i]];
    if (!is_stale_ && holds_outcomes_ == system_.holds_outcomes()) return;
    end_run();
    record_.tape.follow(segment_, r, held_);
    holds_outcomes_ = system_.holds_outcomes();
    is_stale_ = has_snapshot_ = false;
  }

  Delays* delays() {
    return system_.implicit() != nullptr ? system_.implicit()->delays()
                                         : nullptr;
  }

  void follow(const ProgramDerivatives& program, const Quantity* state) {
    if (delays() != nullptr) {
      end_run();
      for (const int target : system_.implicit()->term_targets())
        held_[target] = kFixed;
      for (const PastTerm& term : system_.implicit()->terms())
        add_to(held_[term.target], term.weight, term.source);
    }
    follow_program(program, state);
  }

  void follow_program(const ProgramDerivatives& program,
                      const Quantity* state) {
    follow_segment();
    std::copy_n(state, n_, held_.begin() + kFirstStateRegister);
    record_.tape.follow(program, system_.registers(), held_);
  }

  void run(const ProgramDerivatives& program, double t, const double* y,
           const Quantity* state) {
    system_.run(program.program(), t, y, values_.data());
    follow(program, state);
  }

  void begin_run(StepKind kind) {
    std::vector<Quantity>& links = record_.links;
    if (!std::exchange(has_snapshot_, true)) {
      record_.snapshots.push_back(
          {record_.numbers.size(), length(links), holds_outcomes_});
      for (const int index : record_.registers) {
        record_.numbers.push_back(system_.registers()[index]);
        links.push_back(held_[index]);
      }
    }
    record_.runs.push_back({length(record_.snapshots) - 1, kind, length(links),
                            length(record_.steps), length(record_.betweens),
                            record_.tape.size()});
    links.insert(links.end(), at_.state.begin(), at_.state.end());
    is_running_ = true;
  }

  void add_to(Quantity& total, double by, Quantity more) {
    total = record_.tape.sum(1, total, by, more);
  }

  // Until end_shift(), the state is that at the moving time of the break.
  void begin_shift(Quantity shift, double t, const double* y) {
    if (shift == kFixed || at_.shift != kFixed) return;
    end_run();
    at_.shift = shift;
    move_along(1, t, y);
  }

  void end_shift(double t, const double* y) {
    move_along(-1, t, y);
    at_.shift = kFixed;
  }

  void move_along(double sign, double t, const double* y) {
    system_.derivatives(t, y, values_.data());
    for (int i = 0; i < n_; ++i) {
      const double rate = sign * finite_or_zero(values_[i]);
      add_to(at_.state[i], rate, at_.shift);
      if (record_.has_gains) add_to(at_.gains[i], rate, at_.shift);
    }
  }

  Quantity output(int k) {
    const int quantities = length(observed_), which = outputs_[k] % quantities;
    if (outputs_[k] < quantities) return observed_[which];
    const Quantity before = std::exchange(before_[k], observed_[which]);
    if (is_first_point_) return kFixed;
    return which < n_ ? at_.gains[which]
                      : record_.tape.sum(1, observed_[which], -1, before);
  }

  OdeSystem& system_;
  const Equations& equations_;
  const Design& design_;
  const std::vector<int>& outputs_;
  int n_;
  std::vector<int> directions_;
  std::vector<char> varies_;
  ProgramDerivatives setup_, segment_, observe_, event_functions_, seeds_;
  std::vector<ProgramDerivatives> triggers_, compartments_;
  StepRecord record_;
  std::vector<Quantity> held_;  // by each register
  Place at_;
  std::vector<Quantity> cells_;
  std::vector<Quantity> rows_, observed_, before_;
  std::vector<int> shifting_;
  std::vector<double> last_seen_, values_;
  bool is_running_ = false, is_stale_ = true, has_snapshot_ = false;
  bool holds_outcomes_ = true, is_first_point_ = true;
};

}  // namespace eabf

#endif
