package routingtest

import (
	"fmt"
	"time"
)

// findMembers looks for the shortest time after a change from which every member gets every packet.
func (c *card) findMembers() {
	if !c.routesGroups {
		return
	}
	c.printf("\ngroups: each member in reach gets a packet once, on a bounded number of frames, and the network falls quiet\n")
	for _, wait := range []time.Duration{time.Second, 5 * time.Second, 15 * time.Second, 30 * time.Second} {
		search := func(p *plan) (*Failure, int) { return p.searchGroups(c.MaxNodes) }
		if c.holds(fmt.Sprint("Members ", wait), Bounds{Members: wait}, search) {
			c.suggested.Members = wait
			return
		}
	}
}

// findMeetings looks for the longest journey along which stored packets arrive.
func (c *card) findMeetings() {
	if !c.stores {
		return
	}
	c.printf("\nstored packets: each arrives once, only by a journey and within its life of %v, and none is stored for longer\n", c.life)
	if c.carries {
		c.printf("receipts: each comes once, and only for a packet that has arrived\n")
	}
	for _, meetings := range []int{anyJourney, 2, 1} {
		if c.holds(fmt.Sprint("Meetings ", meetings), Bounds{Meetings: meetings}, (*plan).searchContacts) {
			c.suggested.Meetings = meetings
			return
		}
	}
}

// holds searches under one promise, and prints the verdict.
func (c *card) holds(name string, promise Bounds, search func(*plan) (*Failure, int)) bool {
	c.bounds = []Bounds{promise}
	f, _ := search(c.newPlan(c.MaxNodes))
	c.bounds = nil
	if f != nil {
		c.printf("%s: no: %s\n", name, f.Message)
		return false
	}
	c.printf("%s: holds\n", name)
	return true
}
