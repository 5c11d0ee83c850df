/* edgekws._echo: the canceller's work on each block. edgekws/_echo.pyi describes the calls. */
#define Py_LIMITED_API 0x030B0000
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "canceller.h"

typedef struct {
  PyObject_HEAD
  PyObject *weights; /* keeps them alive */
  Canceller canceller;
} Filter;

static PyObject *filter_new(PyTypeObject *type, PyObject *arguments, PyObject *Py_UNUSED(keywords)) {
  PyObject *weights;
  float gain;
  if (!PyArg_ParseTuple(arguments, "Sf", &weights, &gain)) return NULL;
  Py_ssize_t size = PyBytes_Size(weights);
  if (size && size != sizeof(Weights))
    return PyErr_Format(PyExc_ValueError, "expected %zu bytes of weights, not %zd", sizeof(Weights), size);
  Filter *filter = (Filter *)PyType_GenericAlloc(type, 0);
  if (!filter) return NULL;
  filter->weights = Py_NewRef(weights);
  canceller_reset(&filter->canceller, size ? (const void *)PyBytes_AsString(weights) : NULL);
  canceller_open(&filter->canceller, gain);
  return (PyObject *)filter;
}

static void filter_dealloc(PyObject *self) {
  PyObject *type = (PyObject *)Py_TYPE(self);
  Py_XDECREF(((Filter *)self)->weights);
  PyObject_Free(self);
  Py_DECREF(type);
}

static PyObject *apply(PyObject *self, PyObject *arguments) {
  Py_buffer heard, left, right, removed;
  double position;
  int has_jumped;
  if (!PyArg_ParseTuple(arguments, "y*y*y*dpw*", &heard, &left, &right, &position, &has_jumped, &removed)) return NULL;
  PyObject *result = NULL;
  if (heard.len != sizeof(float[BLOCK]) || removed.len != heard.len || (right.len && right.len != left.len) ||
      !(fabs(position) < 1e9)) {
    PyErr_SetString(PyExc_ValueError, "expected a block of 32-bit floats, equal channels, and a position near them");
  } else {
    Playback playback = {left.buf, right.len ? right.buf : NULL, (int)((size_t)left.len / sizeof(float)), position};
    Outcome outcome = canceller_apply(&((Filter *)self)->canceller, heard.buf, playback, has_jumped, removed.buf);
    result = Py_BuildValue("fff", outcome.shift, outcome.heard, outcome.left);
  }
  PyBuffer_Release(&heard), PyBuffer_Release(&left), PyBuffer_Release(&right), PyBuffer_Release(&removed);
  return result;
}

static PyObject *reopen(PyObject *self, PyObject *arguments) {
  float gain;
  if (!PyArg_ParseTuple(arguments, "f", &gain)) return NULL;
  canceller_open(&((Filter *)self)->canceller, gain);
  Py_RETURN_NONE;
}

static PyObject *cues(PyObject *self, PyObject *Py_UNUSED(nothing)) {
  const Cues *cues = &((Filter *)self)->canceller.residual.cues;
  return Py_BuildValue("y#y#", cues->values, (Py_ssize_t)sizeof cues->values, cues->left_over,
                       (Py_ssize_t)sizeof cues->left_over);
}

static PyObject *edge(PyObject *Py_UNUSED(module), PyObject *arguments) {
  int band;
  if (!PyArg_ParseTuple(arguments, "i", &band)) return NULL;
  if (band < 0 || band > MEL_BANDS) return PyErr_Format(PyExc_IndexError, "there is no band %d", band);
  return PyLong_FromLong(band_edge(band));
}

static PyMethodDef filter_methods[] = {
    {"apply", apply, METH_VARARGS, NULL},
    {"reopen", reopen, METH_VARARGS, NULL},
    {"cues", cues, METH_NOARGS, NULL},
    {NULL, NULL, 0, NULL},
};
static PyType_Slot filter_slots[] = {
    {Py_tp_new, (void *)filter_new},
    {Py_tp_dealloc, (void *)filter_dealloc},
    {Py_tp_methods, filter_methods},
    {0, NULL},
};
static PyType_Spec filter_spec = {"edgekws._echo.Filter", sizeof(Filter), 0, Py_TPFLAGS_DEFAULT, filter_slots};
static PyMethodDef module_methods[] = {{"band_edge", edge, METH_VARARGS, NULL}, {NULL, NULL, 0, NULL}};
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "edgekws._echo", .m_methods = module_methods};

PyMODINIT_FUNC PyInit__echo(void) {
  spectrum_set_up();
  cues_set_up();
  PyObject *module = PyModule_Create(&definition), *type = PyType_FromSpec(&filter_spec);
  if (module && (!type || PyModule_AddObjectRef(module, "Filter", type) || PyModule_AddIntMacro(module, BLOCK) ||
                 PyModule_AddIntMacro(module, PARTITIONS) || PyModule_AddIntMacro(module, MEL_BANDS) ||
                 PyModule_AddIntMacro(module, CUES) || PyModule_AddIntMacro(module, MEMORY_UNITS) ||
                 PyModule_AddIntMacro(module, HINTS) || PyModule_AddIntMacro(module, BAND_UNITS)))
    Py_CLEAR(module);
  Py_XDECREF(type);
  return module;
}
