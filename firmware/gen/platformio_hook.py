"""Run the generator before a PlatformIO build."""

import subprocess

from SCons.Script import DefaultEnvironment

env = DefaultEnvironment()
folder = env.subst("$BUILD_DIR/generated")
generator = env.subst("$PROJECT_DIR/firmware/gen/generate.py")
subprocess.run([env.subst("$PYTHONEXE"), generator, "avr", folder], check=True)
env.Append(CPPPATH=[folder])
