// The kernel's entry points, and its reports to the process that started it (see process.py).
#include <sys/resource.h>

#include <cstdlib>
#include <fstream>

#if defined(__SSE__)
#include <xmmintrin.h>
#endif

#include "setting_up.h"
#include "simulation.h"

namespace dendritic {
namespace {

constexpr int PROGRESS_PERIOD = 1000;  // steps

Bindings bindings;
std::unique_ptr<Simulation> simulation;
std::string folder;
int first, last, brians_step;
bool ends_up_to_date;
std::chrono::steady_clock::time_point began;

[[noreturn]] void stop(Exit code, const char* reason) {
    std::printf("stopped %d %s\n", simulation ? simulation->layer().now : first, reason);
    std::fflush(stdout);
    std::_Exit(int(code));
}

template <class Action>
void guarded(Action action) {
    try {
        action();
    } catch (const PoolFull&) {
        stop(Exit::POOL_FULL, "every segment compartment is in use");
    } catch (const std::range_error& error) {
        stop(Exit::UNSTABLE, error.what());
    } catch (const std::bad_alloc&) {
        stop(Exit::FAILED, "out of memory");
    } catch (const std::exception& error) {
        stop(Exit::FAILED, error.what());
    }
}

// Decaying conductances would otherwise end as denormal numbers, which are many times slower.
void flush_denormals() {
#if defined(__SSE__)
    _mm_setcsr(_mm_getcsr() | 0x8040);
#endif
}

double peak_bytes() {
    // On Linux getrusage would count the memory of the parent that this process was forked from.
    std::ifstream status("/proc/self/status");
    for (std::string line; std::getline(status, line);)
        if (line.rfind("VmHWM:", 0) == 0) return 1024 * std::stod(line.substr(6));
    rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    return usage.ru_maxrss;
}

}  // namespace

void bind(const char* name, Real* values, int size) {
    const std::string key = name;
    bindings.reals.push_back({key.substr(0, key.find('.')), key.substr(key.find('.') + 1), values, size});
}

void bind(const char* name, int32_t* values, int size) { bindings.integers[name] = {values, size}; }

void start(const char* directory) {
    flush_denormals();  // before the helpers start, so that they inherit the setting
    guarded([&] {
        folder = directory;
        const Reader job(folder + "/job");
        first = brians_step = job.integer("first_step");
        last = job.integer("last_step");
        ends_up_to_date = job.integer("ends_up_to_date");
        simulation = std::make_unique<Simulation>(job, std::move(bindings), folder);
    });
    began = std::chrono::steady_clock::now();
}

double time_step() { return simulation->layer().dt; }
int first_step() { return first; }
int last_step() { return last; }

double integrate(double) {
    guarded([] { simulation->integrate(); });
    return 0;
}

double exchange(double) {
    if (const int now = brians_step++; now % PROGRESS_PERIOD == 0) {
        std::printf("step %d\n", now);
        if (std::fflush(stdout)) std::_Exit(int(Exit::FAILED));  // nobody is waiting for the result
    }
    guarded([] { simulation->exchange(); });
    return 0;
}

void finish() {
    const double seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count();
    if (brians_step != last) stop(Exit::FAILED, "it was interrupted");
    guarded([&] {
        if (ends_up_to_date) simulation->catch_up();
        Writer out(folder + "/state");
        simulation->save(out);
        out.put("cost", std::vector<double>{seconds, peak_bytes()});
    });
}

double uniform_draw(int site, int64_t member) {
    return uniform(simulation->layer().seed, Purpose::CODE, simulation->layer().now, site, member);
}

double normal_draw(int site, int64_t member) {
    return gaussian(simulation->layer().seed, Purpose::CODE, simulation->layer().now, site, member);
}

}  // namespace dendritic
