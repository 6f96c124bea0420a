// One level of a PDE: its mesh, and all that is kept with that.
#ifndef EABF_MODEL_PDE_RESOLUTION_HPP
#define EABF_MODEL_PDE_RESOLUTION_HPP

#include "model/pde/system/observations.hpp"
#include "model/pde/time/course.hpp"

namespace eabf {

constexpr Cause kOutsideDomain = "outside_domain";

// Runs the setup, for the time before t0 if the model is `at_rest`.
inline void set_up(const PdeFormulas& formulas, const Course& course,
                   bool at_rest, Scalars& scalars) {
  formulas.setup.load(course.inputs.data(), scalars.value.data());
  if (formulas.at_rest >= 0) scalars.value[formulas.at_rest] = at_rest ? 1 : 0;
  scalars.value[formulas.doubt] = course.doubts ? 1 : 0;
  scalars.run(formulas.setup.program);
}

struct Resolution {
  const PdeSpec& spec;
  const PdeLevel& level;
  WorkMeter& meter;
  Beside beside;
  WeakSystem system;
  SystemMatrix matrix;
  OutputRecorder observations;
  Sizes sizes;
  Lines lines;
  // The course whose mesh and terms the system has, and the entry of its tape
  // at which the matrix was linearised.
  const Course* entered = nullptr;
  int linearised_at = -1;

  Resolution(const PdeSpec& own, int index, bool looks_beside, Scalars& scalars,
             WorkMeter& own_meter)
      : spec(own),
        level(own.ladder.at(index)),
        meter(own_meter),
        system(own, scalars, meter),
        matrix(own, system, meter),
        observations(own, system, index, looks_beside ? &beside : nullptr,
                     meter),
        sizes(system) {}

  // False if the mesh would be too large.
  bool lay_out(const Course& course) {
    entered = nullptr;
    linearised_at = -1;
    if (!cut_lines(spec, course.outline, level, lines)) return false;
    const bool is_same = system.lay_out(lines, course.outline);
    if (!is_same) matrix.forget();
    system.scheme().doubts_corners = course.doubts;
    observations.lay_out(course.outline, course.group, is_same);
    return true;
  }

  // False if a sensor is outside the domain.
  bool fill(const Course& course, bool at_rest) {
    set_up(spec.formulas, course, at_rest, system.scalars());
    entered = at_rest ? nullptr : &course;
    linearised_at = -1;
    if (!system.fill(course.outline, course.group)) return false;
    observations.fill();
    return true;
  }

  void set_clock(const Course& course, Clock clock) {
    enter_time(spec, course.group, course.outline.back().pieces[clock.piece],
               clock.middle, system.scalars().value.data());
  }
};

}  // namespace eabf

#endif
