package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime/pprof"
	"strings"
	"time"

	"github.com/hopkit/hopkit/lab/cli"
)

// profilePath is where go build looks for a profile to optimise the command by.
const profilePath = "cmd/hopkit/default.pgo"

// profile records where runs spend their time, for the compiler. Its scenarios are generated, and none is measured here.
func profile(b *bench) error {
	protocols, err := b.protocols()
	if err != nil {
		return err
	}
	var recorded bytes.Buffer
	if err := pprof.StartCPUProfile(&recorded); err != nil {
		return err
	}
	for _, name := range protocols {
		err = errors.Join(err, exercise(time.Second, protocolFlags(name)))
	}
	for _, name := range []string{"aodv", "aodv-lr", "dsr", "olsr", "braid"} {
		for _, radio := range []string{"wifi-disk", "wifi-tworay", "wifi --fading nakagami"} {
			err = errors.Join(err, exercise(4*time.Second, protocolFlags(name)+" --radio "+radio))
		}
	}
	pprof.StopCPUProfile()
	if err != nil {
		return err
	}
	b.row("wrote %s", profilePath)
	return os.WriteFile(profilePath, recorded.Bytes(), 0o600)
}

// exercise runs one scenario after another for a time, so that a slow protocol weighs no more than a quick one.
func exercise(length time.Duration, flags string) error {
	for seed, start := 1, time.Now(); time.Since(start) < length; seed++ { //nolint:forbidigo // this is a benchmark
		var complaints bytes.Buffer
		args := fmt.Sprintf("run --json --duration 100s --seed %d %s %s", seed, flags, field(40+20*(seed%3)))
		if cli.Run(strings.Fields(args), io.Discard, &complaints) != 0 {
			return fmt.Errorf("%s: %s", args, &complaints)
		}
	}
	return nil
}
