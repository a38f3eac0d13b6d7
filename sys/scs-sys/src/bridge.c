/* Passes plain arrays to SCS, in whatever integer and float types the installed header declares. */

#include <scs.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

enum { BRIDGE_OK, BRIDGE_TOO_LARGE, BRIDGE_MISMATCH };

/* The header does not record the library's build options. Spectral cones and their timers add fields at the ends of
   structs, so each is followed by this many zero bytes, which mean "none". */
enum { ROOM = 1024 };

/* Mirrors `Call` in call.rs. */
typedef struct {
  size_t rows, unknowns, zero, nonnegative, second_order_count, semidefinite_count, iteration_limit;
  const size_t *column_starts, *row_indices, *second_order, *semidefinite;
  const double *values, *b, *c;
  double eps, eps_infeasible, seconds;
  double *x, *y;
  double status, iterations, residuals[3];
} Call;

static int fits(size_t count) {
  return (scs_int)count >= 0 && (size_t)(scs_int)count == count;
}

static scs_int *integers(const size_t *source, size_t count) {
  scs_int *copy = calloc(count + 1, sizeof *copy);
  for (size_t k = 0; copy && k < count; k++) copy[k] = (scs_int)source[k];
  return copy;
}

static scs_float *floats(const double *source, size_t count) {
  scs_float *copy = calloc(count + 1, sizeof *copy);
  for (size_t k = 0; copy && source && k < count; k++) copy[k] = (scs_float)source[k];
  return copy;
}

/* Whether the library's integers and floats are the header's. With others its defaults land elsewhere in the struct. */
static int matches_header(void) {
  enum { UNTOUCHED = 0xA5 };
  struct { ScsSettings settings; unsigned char room[ROOM]; } probe;
  memset(&probe, UNTOUCHED, sizeof probe);
  scs_set_default_settings(&probe.settings);
  for (size_t k = 0; k < ROOM; k++)
    if (probe.room[k] != UNTOUCHED) return 0;
  return probe.settings.max_iters > 0 && probe.settings.alpha > 0 && probe.settings.alpha < 2 &&
         probe.settings.warm_start == 0 && !probe.settings.write_data_filename && !probe.settings.log_csv_filename;
}

const char *scs_bridge_version(void) { return scs_version(); }

int scs_bridge_solve(Call *call) {
  if (!matches_header()) return BRIDGE_MISMATCH;
  size_t entries = call->column_starts[call->unknowns];
  if (!fits(2 * (entries + call->rows + call->unknowns)) || !fits(call->iteration_limit)) return BRIDGE_TOO_LARGE;

  ScsMatrix a = {.x = floats(call->values, entries),
                 .i = integers(call->row_indices, entries),
                 .p = integers(call->column_starts, call->unknowns + 1),
                 .m = (scs_int)call->rows,
                 .n = (scs_int)call->unknowns};
  ScsData data = {.m = a.m, .n = a.n, .A = &a, .b = floats(call->b, call->rows), .c = floats(call->c, call->unknowns)};
  struct { ScsCone cone; unsigned char room[ROOM]; } padded;
  memset(&padded, 0, sizeof padded);
  ScsCone *cone = &padded.cone;
  cone->z = (scs_int)call->zero;
  cone->l = (scs_int)call->nonnegative;
  cone->q = integers(call->second_order, call->second_order_count);
  cone->qsize = (scs_int)call->second_order_count;
  cone->s = integers(call->semidefinite, call->semidefinite_count);
  cone->ssize = (scs_int)call->semidefinite_count;
  ScsSolution solution = {.x = floats(NULL, call->unknowns), .y = floats(NULL, call->rows), .s = floats(NULL, call->rows)};
  void *owned[] = {a.x, a.i, a.p, data.b, data.c, cone->q, cone->s, solution.x, solution.y, solution.s};
  size_t owned_count = sizeof owned / sizeof *owned;

  int outcome = BRIDGE_OK;
  for (size_t k = 0; k < owned_count; k++)
    if (!owned[k]) outcome = BRIDGE_TOO_LARGE;

  if (outcome == BRIDGE_OK) {
    ScsSettings settings;
    struct { ScsInfo info; unsigned char room[ROOM]; } out;
    memset(&out, 0, sizeof out);
    scs_set_default_settings(&settings);
    settings.verbose = 0;
    settings.eps_abs = settings.eps_rel = (scs_float)call->eps;
    settings.eps_infeas = (scs_float)call->eps_infeasible;
    settings.max_iters = (scs_int)call->iteration_limit;
    settings.time_limit_secs = (scs_float)call->seconds;
    call->status = scs(&data, cone, &settings, &solution, &out.info);
    call->iterations = out.info.iter;
    call->residuals[0] = out.info.res_pri;
    call->residuals[1] = out.info.res_dual;
    call->residuals[2] = out.info.gap;
    for (size_t k = 0; k < call->unknowns; k++) call->x[k] = solution.x[k];
    for (size_t k = 0; k < call->rows; k++) call->y[k] = solution.y[k];
  }
  for (size_t k = 0; k < owned_count; k++) free(owned[k]);
  return outcome;
}
