/* The name by which a sketch finds this library. */
#include "vocabulary.h"
