/* edgekws._core: bytes in, bytes out, with the GIL released. edgekws/_core.pyi describes the calls. */
#define Py_LIMITED_API 0x030B0000
#include <Python.h>

#include "samples.h"
#include "session.h"

typedef struct {
  PyObject_HEAD
  PyObject *arguments; /* keeps the tables alive */
  PyObject *review;    /* or NULL */
  EkwsTables tables;
  int busy;
  Session session;
} Core;

static PyObject *core_new(PyTypeObject *type, PyObject *arguments, PyObject *Py_UNUSED(keywords)) {
  PyObject *tables[3];
  int ranks;
  if (!PyArg_ParseTuple(arguments, "SSSp", &tables[0], &tables[1], &tables[2], &ranks)) return NULL;
  Core *core = (Core *)PyType_GenericAlloc(type, 0);
  if (!core) return NULL;
  core->arguments = Py_NewRef(arguments);
  const void *starts[3];
  size_t sizes[3];
  for (int i = 0; i < 3; i++) {
    sizes[i] = (size_t)PyBytes_Size(tables[i]);
    starts[i] = sizes[i] ? PyBytes_AsString(tables[i]) : NULL;
  }
  core->tables = (EkwsTables){starts[0], starts[1], starts[2], sizes[0], sizes[1], sizes[2]};
  core->session.lowest_score = EKWS_CERTAIN;
  const char *fault = session_open(&core->session, &core->tables, ranks);
  if (!fault) return (PyObject *)core;
  Py_DECREF(core);
  PyErr_SetString(PyExc_ValueError, fault);
  return NULL;
}

static void core_dealloc(PyObject *self) {
  PyObject *type = (PyObject *)Py_TYPE(self);
  session_close(&((Core *)self)->session);
  Py_XDECREF(((Core *)self)->arguments);
  Py_XDECREF(((Core *)self)->review);
  PyObject_Free(self);
  Py_DECREF(type);
}

static int is_ready(const Core *core, int has_tables) {
  if (!has_tables) PyErr_SetString(PyExc_ValueError, "this core lacks a table that the call needs");
  else if (core->busy) PyErr_SetString(PyExc_RuntimeError, "this core is in use by another thread");
  return has_tables && !core->busy;
}

static PyObject *hand_over(Results *results) {
  if (results->overflowed && !PyErr_Occurred()) PyErr_NoMemory();
  PyObject *bytes = PyErr_Occurred() ? NULL : PyBytes_FromStringAndSize(results->bytes, (Py_ssize_t)results->size);
  results->size = results->overflowed = 0;
  return bytes;
}

static PyObject *run(Core *core, PyObject *input, int has_tables, int width,
                     void (*step)(Session *, const int16_t *, size_t)) {
  Py_buffer view;
  if (!is_ready(core, has_tables) || PyObject_GetBuffer(input, &view, PyBUF_SIMPLE)) return NULL;
  size_t row_size = (size_t)width * sizeof(int16_t);
  int is_whole = (size_t)view.len % row_size == 0 && (uintptr_t)view.buf % sizeof(int16_t) == 0;
  if (is_whole) {
    core->busy = 1;
    Py_BEGIN_ALLOW_THREADS
    step(&core->session, view.buf, (size_t)view.len / row_size);
    Py_END_ALLOW_THREADS
    core->busy = 0;
  }
  PyBuffer_Release(&view);
  if (!is_whole) return PyErr_Format(PyExc_ValueError, "expected aligned rows of %d 16-bit values", width);
  return hand_over(&core->session.results);
}

static PyObject *analyse(PyObject *self, PyObject *input) {
  Core *core = (Core *)self;
  return run(core, input, core->session.listener.has_encoder, 1, session_analyse);
}

static PyObject *encode(PyObject *self, PyObject *input) {
  Core *core = (Core *)self;
  return run(core, input, core->session.listener.has_encoder, 1, session_encode);
}

static PyObject *feed_samples(PyObject *self, PyObject *input) {
  Core *core = (Core *)self;
  return run(core, input, core->tables.encoder && core->tables.states, 1, session_feed_samples);
}

static PyObject *feed_frames(PyObject *self, PyObject *input) {
  Core *core = (Core *)self;
  int width = core->session.listener.scorer.dimensions + 1;
  return run(core, input, core->session.listener.has_scorer, width, session_feed_frames);
}

static PyObject *feed_costs(PyObject *self, PyObject *input) {
  Core *core = (Core *)self;
  int width = (int)(sizeof(EkwsNotes) / sizeof(int16_t)) + core->session.listener.search.decoder.graph.state_count;
  return run(core, input, core->tables.search != NULL, width, session_feed_costs);
}

static PyObject *finish(PyObject *self, PyObject *Py_UNUSED(nothing)) {
  Core *core = (Core *)self;
  if (!is_ready(core, core->tables.search != NULL)) return NULL;
  core->busy = 1;
  session_finish(&core->session);
  core->busy = 0;
  return hand_over(&core->session.results);
}

static PyObject *reset(PyObject *self, PyObject *Py_UNUSED(nothing)) {
  Core *core = (Core *)self;
  if (!is_ready(core, 1)) return NULL;
  session_reset(&core->session);
  Py_RETURN_NONE;
}

static PyObject *set_threshold(PyObject *self, PyObject *arguments) {
  Core *core = (Core *)self;
  EkwsSearch *search = &core->session.listener.search;
  int command, score;
  if (!PyArg_ParseTuple(arguments, "ii", &command, &score) || !is_ready(core, core->tables.search != NULL)) return NULL;
  if (command < 0 || command >= search->decoder.graph.command_count)
    return PyErr_Format(PyExc_IndexError, "there is no command %d", command);
  search->thresholds[command] = score;
  Py_RETURN_NONE;
}

static PyObject *keep_rejected(PyObject *self, PyObject *arguments) {
  Core *core = (Core *)self;
  if (!is_ready(core, 1) || !PyArg_ParseTuple(arguments, "i", &core->session.lowest_score)) return NULL;
  Py_RETURN_NONE;
}

/* Once a review has raised, the events that follow are turned down, and the call that fed them raises. */
static void call_review(EkwsEvent *event, void *function) {
  PyGILState_STATE lock = PyGILState_Ensure();
  PyObject *bytes = PyErr_Occurred() ? NULL : PyBytes_FromStringAndSize((const char *)event, sizeof *event);
  PyObject *verdict = bytes ? PyObject_CallFunctionObjArgs(function, bytes, NULL) : NULL;
  int score;
  if (verdict && PyArg_ParseTuple(verdict, "ii", &score, &event->reason))
    event->score = score;
  else
    event->reason = EKWS_UNSURE;
  Py_XDECREF(bytes);
  Py_XDECREF(verdict);
  PyGILState_Release(lock);
}

static PyObject *set_review(PyObject *self, PyObject *arguments) {
  Core *core = (Core *)self;
  EkwsDecision *decision = &core->session.listener.search.decision;
  PyObject *function;
  int lowest_score;
  if (!PyArg_ParseTuple(arguments, "Oi", &function, &lowest_score) || !is_ready(core, core->tables.search != NULL))
    return NULL;
  PyObject *old = core->review;
  decision->review_context = core->review = Py_NewRef(function);
  decision->review = call_review;
  decision->review_above = lowest_score;
  Py_XDECREF(old);
  Py_RETURN_NONE;
}

static PyObject *cut(PyObject *self, PyObject *arguments) {
  Core *core = (Core *)self;
  long long frame;
  if (!PyArg_ParseTuple(arguments, "L", &frame) || !is_ready(core, core->tables.search != NULL)) return NULL;
  ekws_search_cut(&core->session.listener.search, frame);
  Py_RETURN_NONE;
}

static PyObject *memory_size(PyObject *self, PyObject *Py_UNUSED(nothing)) {
  return PyLong_FromSize_t(((Core *)self)->session.memory_size);
}

static PyObject *token_count(PyObject *self, PyObject *Py_UNUSED(nothing)) {
  Core *core = (Core *)self;
  if (!is_ready(core, core->tables.search != NULL)) return NULL;
  return PyLong_FromLong(core->session.listener.search.decoder.token_count);
}

static PyObject *vector_path(PyObject *Py_UNUSED(module), PyObject *Py_UNUSED(nothing)) {
  return PyUnicode_FromString(ekws_best_kernels()->name);
}

static int view_floats(PyObject *input, Py_buffer *view) {
  if (PyObject_GetBuffer(input, view, PyBUF_SIMPLE)) return 0;
  if (view->itemsize == sizeof(float) && (uintptr_t)view->buf % sizeof(float) == 0) return 1;
  PyBuffer_Release(view);
  PyErr_SetString(PyExc_ValueError, "expected aligned 32-bit floats");
  return 0;
}

static PyObject *peak(PyObject *Py_UNUSED(module), PyObject *input) {
  Py_buffer view;
  if (!view_floats(input, &view)) return NULL;
  float most = samples_peak(view.buf, (size_t)view.len / sizeof(float));
  PyBuffer_Release(&view);
  return PyFloat_FromDouble(most);
}

static PyObject *to_pcm(PyObject *Py_UNUSED(module), PyObject *input) {
  Py_buffer view;
  if (!view_floats(input, &view)) return NULL;
  PyObject *pcm = PyByteArray_FromStringAndSize(NULL, view.len / 2);
  if (pcm) samples_to_pcm(view.buf, (size_t)view.len / sizeof(float), (int16_t *)PyByteArray_AsString(pcm));
  PyBuffer_Release(&view);
  return pcm;
}

static PyMethodDef core_methods[] = {
    {"analyse", analyse, METH_O, NULL},
    {"encode", encode, METH_O, NULL},
    {"feed_samples", feed_samples, METH_O, NULL},
    {"feed_frames", feed_frames, METH_O, NULL},
    {"feed_costs", feed_costs, METH_O, NULL},
    {"finish", finish, METH_NOARGS, NULL},
    {"reset", reset, METH_NOARGS, NULL},
    {"set_threshold", set_threshold, METH_VARARGS, NULL},
    {"keep_rejected", keep_rejected, METH_VARARGS, NULL},
    {"set_review", set_review, METH_VARARGS, NULL},
    {"cut", cut, METH_VARARGS, NULL},
    {"memory_size", memory_size, METH_NOARGS, NULL},
    {"token_count", token_count, METH_NOARGS, NULL},
    {NULL, NULL, 0, NULL},
};
static PyType_Slot core_slots[] = {
    {Py_tp_new, (void *)core_new}, {Py_tp_dealloc, (void *)core_dealloc}, {Py_tp_methods, core_methods}, {0, NULL}};
static PyType_Spec core_spec = {"edgekws._core.Core", sizeof(Core), 0, Py_TPFLAGS_DEFAULT, core_slots};
static PyMethodDef module_methods[] = {
    {"vector_path", vector_path, METH_NOARGS, NULL},
    {"peak", peak, METH_O, NULL},
    {"to_pcm", to_pcm, METH_O, NULL},
    {NULL, NULL, 0, NULL},
};
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "edgekws._core", .m_methods = module_methods};

PyMODINIT_FUNC PyInit__core(void) {
  PyObject *module = PyModule_Create(&definition), *type = PyType_FromSpec(&core_spec);
  if (module && (!type || PyModule_AddObjectRef(module, "Core", type))) Py_CLEAR(module);
  Py_XDECREF(type);
  return module;
}
