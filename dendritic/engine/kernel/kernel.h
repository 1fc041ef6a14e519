// All that Brian2's own generated code knows of the kernel.
//
// The kernel does what standalone mode cannot: it carries spikes along axons whose synapses come and go, lets
// quiet cells take long steps, and streams input and recordings from and to disk.
#pragma once

#include <cstdint>

namespace dendritic {

using Real = DENDRITIC_REAL;

// Hand over one of Brian2's arrays.
void bind(const char* group, const char* name, Real* values, int size);
void bind(const char* group, const char* name, int32_t* values, int size);

// Load the job in `directory`, and wait for an order to run. Brian2's clock is to go from first_step() to last_step().
void start(const char* directory);
double time_step();
int first_step();
int last_step();

// Called in each time step: where Brian2 would integrate (on the tuned path only), and at its end.
double integrate(double t);
double exchange(double t);

// rand() and randn() of the equations. They depend on the seed, the step, the place in the code and the member.
double uniform_draw(int site, int64_t member);
double normal_draw(int site, int64_t member);

}  // namespace dendritic
