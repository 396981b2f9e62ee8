"""Writes files of many types, codecs and layouts with other people's libraries, and prints what each must read as."""
import importlib
import json
import os
import sys
import warnings

from cases import cases

warnings.simplefilter('ignore')
folder, *formats = sys.argv[1:]
modules = [importlib.import_module(f'{name}_files') for name in formats]
os.chdir(folder)
for module in modules:
    for name, make in list(vars(module).items()):
        if name.endswith('_files'):
            make()
json.dump(cases, sys.stdout)
