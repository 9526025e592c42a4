package main

import "testing"

// The figures of docs/braid.md can be repeated only while a number stands for the same network.
func TestANumberFixesANetworkThatRuns(t *testing.T) {
	const want = "--nodes=20 --area=886x886 --speed=0 --radio=wifi --fading=rayleigh --flows=80 --flow-rate=0.5 " +
		"--flow-size=1200 --to=any --duration=60s --warm-up=15s --seed=570"
	if got := network(570); got != want {
		t.Errorf("network 570 is %s", got)
	}
	r, err := simulate("braid", network(1))
	if err != nil || r.InTime <= 0 || r.Delivered < r.InTime {
		t.Errorf("network 1: %+v, %v", r, err)
	}
}
