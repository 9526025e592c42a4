package linux

import "testing"

func TestWhichReleasesCutUDP(t *testing.T) {
	for release, want := range map[string]bool{
		"5.15.0-91-generic": false, "6.1.0-18-amd64": false, "6.2-rc1": true, "6.12.9+rpt": true, "7.0.0": true, "": false,
	} {
		if got := releaseCutsUDP(release); got != want {
			t.Errorf("%q: got %v", release, got)
		}
	}
}
