package cli

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// These say by how many percent the heap may outgrow what is live, as GOGC does.
const (
	relaxedGrowth = 400 // which also puts the first collection off until 16 MiB
	usualGrowth   = 100
	tightGrowth   = 50
)

// largeHeap is the live memory, in bytes, from which a run's memory matters more than a few percent of its time.
const largeHeap = 256 << 20

func userPacesCollector() bool { return os.Getenv("GOGC") != "" }

// relaxCollector lets the heap grow to five times what is live, unless the user has set GOGC.
func relaxCollector() (restore func()) {
	if userPacesCollector() {
		return func() {}
	}
	old := debug.SetGCPercent(relaxedGrowth)
	return func() { debug.SetGCPercent(old) }
}

// paceCollector suits the collector to a process that makes one run, unless the user has set GOGC. Most runs end
// before the first collection, which would cost a short one a fifth of its time.
func paceCollector() {
	if userPacesCollector() {
		return
	}
	debug.SetGCPercent(relaxedGrowth)
	afterEachCollection(func() { debug.SetGCPercent(growthFor(liveHeap())) })
}

func growthFor(live uint64) int {
	if live >= largeHeap {
		return tightGrowth
	}
	return usualGrowth
}

// liveHeap returns the bytes that the last collection has kept.
func liveHeap() uint64 {
	samples := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(samples)
	return samples[0].Value.Uint64()
}

// afterEachCollection leaves a piece of garbage, whose cleanup calls f and leaves the next.
func afterEachCollection(f func()) {
	runtime.AddCleanup(new([32]byte), func(f func()) {
		f()
		afterEachCollection(f)
	}, f)
}
