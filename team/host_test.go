package team_test

import (
	"bytes"
	"testing"
	"testing/synctest"
	"time"

	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/internal/ip"
)

func TestAHostsDatagramWaitsOnlyAtAWaitingPort(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := inMemory(t, memnet.Line(2))
		ann, bob := c.device("ann"), c.device("bob")
		annsStack, bobsStack := ann.withStack(), bob.withStack()
		ann.cfg.Node.WaitingPorts = []uint16{7}
		bob.on(c, 1)
		ann.on(c, 0).awaitReach("bob")
		c.mesh.Cut(0, 1)
		ann.awaitReach()
		packetTo := func(port uint16) []byte {
			return ip.Header{Src: ann.key().Addr(), Dst: bob.key().Addr(), HopLimit: 9}.BuildUDP(nil, port, make([]byte, 1280-48))
		}
		annsStack.out <- packetTo(9)
		annsStack.out <- packetTo(7)
		time.Sleep(5 * time.Minute)
		c.mesh.Heal(0, 1)
		time.Sleep(time.Minute)
		if got := len(bobsStack.in); got != 1 || !bytes.Equal(<-bobsStack.in, packetTo(7)) {
			t.Errorf("Bob's host has got %d packets, and should have only that for port 7", got)
		}
	})
}
