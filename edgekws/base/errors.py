"""Every error that edgekws raises."""


class EdgeKwsError(Exception):
    """Something that edgekws needs has failed: a device, a back end, the disk."""


class InputError(EdgeKwsError, ValueError):
    """An argument, a recording or a stored file is unusable. The message names it and the cause."""
