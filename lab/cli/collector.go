package cli

import (
	"os"
	"runtime"
	"runtime/debug"
)

// relaxCollector lets the heap grow to five times what is live, and from 16 MiB, unless the user has set GOGC.
func relaxCollector() (restore func()) {
	if os.Getenv("GOGC") != "" {
		return func() {}
	}
	old := debug.SetGCPercent(400)
	return func() { debug.SetGCPercent(old) }
}

// delayFirstCollection relaxes the collector until it has run once. Most runs then end without it, and
// it would cost a short one a fifth of its time.
func delayFirstCollection() {
	runtime.AddCleanup(new([32]byte), func(restore func()) { restore() }, relaxCollector())
}
