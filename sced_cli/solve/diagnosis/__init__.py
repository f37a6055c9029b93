"""Why a case has no dispatch, and the nearest values that give it one."""
