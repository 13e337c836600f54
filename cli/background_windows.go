package cli

import "os"

// inBackground is always false, since Windows has no job control.
func inBackground(*os.File) bool { return false }
