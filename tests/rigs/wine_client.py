"""Runs on Windows Python in VBA's place: xlwings' DLL starts the COM server, and we call it.

The one argument is a JSON file with the launch command and the calls. Results go back into it.
"""

import ctypes
import json
import os
import sys
from pathlib import Path

import pythoncom
from win32com.client import VARIANT


class Variant(ctypes.Structure):
    _fields_ = (
        ("kind", ctypes.c_ushort * 4),
        ("value", ctypes.c_void_p),
        ("record", ctypes.c_void_p),
    )


def as_com(value):
    if isinstance(value, list):
        return tuple(map(as_com, value))
    return VARIANT(pythoncom.VT_ERROR, value["error"]) if isinstance(value, dict) else value


job_file = Path(sys.argv[1])
job = json.loads(job_file.read_text())
pythoncom.CoInitialize()
library = ctypes.WinDLL(str(next(Path(sys.executable).parent.glob("xlwings64-*.dll"))))
command, answer = job["command"].encode("mbcs"), Variant()
if library.XLPyDLLActivateAuto(ctypes.byref(answer), command, 1):
    sys.exit(ctypes.wstring_at(answer.value))
try:
    server = pythoncom.ObjectFromAddress(answer.value, pythoncom.IID_IDispatch)
    call = (server.GetIDsOfNames("CallUDF"), 0, pythoncom.DISPATCH_METHOD, True, "apc_addin.bridge")
    results = [
        server.Invoke(*call, name, as_com(given), None, None) for name, given in job["calls"]
    ]
    job_file.write_text(json.dumps(results))
except pythoncom.com_error as error:
    print(error, flush=True)
finally:
    library.XLPyDLLActivateAuto(ctypes.byref(Variant()), command, -1)
    os._exit(0)  # releasing objects of a server that has gone would hang
