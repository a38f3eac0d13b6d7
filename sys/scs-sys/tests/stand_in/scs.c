/* Solves only the problem of one unknown and one row, and fails as SCS does on cones that make no sense. */

#include "scs.h"
#include <string.h>

const char *scs_version(void) { return "stand-in"; }

void scs_set_default_settings(ScsSettings *settings) { *settings = (ScsSettings){.max_iters = 100, .alpha = 1.5}; }

scs_int scs(const ScsData *data, const ScsCone *cone, const ScsSettings *settings, ScsSolution *solution, ScsInfo *info) {
  memset(info, 0, sizeof *info);
#ifdef USE_SPECTRAL_CONES
  for (int k = 0; k < 16; k++)
    if (cone->spectral_counts[k] != 0) return -4;
#endif
  if (cone->l != 1 || settings->max_iters <= 0) return -4;
  solution->x[0] = data->b[0] / data->A->x[0];
  return 1;
}
