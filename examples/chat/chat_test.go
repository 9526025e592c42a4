package main

import (
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"
	"go.uber.org/goleak"

	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/adapters/memnet"
	"github.com/hopkit/hopkit/identity"
	"github.com/hopkit/hopkit/meshtest"
	"github.com/hopkit/hopkit/team"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// user is a chat and its screen.
type user struct {
	*chat
	t      *testing.T
	cfg    team.Config
	screen chan string
}

// trio is Ann, Bob and Cy in a line, so that Ann and Cy hear only Bob. They have met.
func trio(t *testing.T, founder *identity.Key) (mesh *meshtest.Mesh, ann, bob, cy *user) {
	mesh = meshtest.Config{RealLink: true}.Start(t, memnet.Line(3), meshtest.LinksOnly)
	admit := func(name string, node int) *user {
		key := identity.New()
		u := &user{t: t, cfg: team.Config{Key: key, Pass: founder.Admit(key.Public(), name), Dir: t.TempDir()}}
		u.start(mesh.Node(node))
		return u
	}
	ann, bob, cy = admit("ann", 0), admit("bob", 1), admit("cy", 2)
	ann.sees("bob is here", "cy is here")
	bob.sees("ann is here", "cy is here")
	cy.sees("ann is here", "bob is here")
	return mesh, ann, bob, cy
}

func (u *user) start(node *meshtest.Node) {
	screen := make(chan string, 100)
	u.cfg.Links = []live.Link{node.Link()}
	c, err := join(u.cfg, func(line string) { screen <- line })
	u.check(err)
	u.t.Cleanup(func() { u.check(c.leave()) })
	u.chat, u.screen = c, screen
}

func (u *user) check(err error) {
	u.t.Helper()
	if err != nil {
		u.t.Fatal(err)
	}
}

func (u *user) types(line string) {
	u.t.Helper()
	u.check(u.enter(line))
}

// look waits a minute of virtual time, and returns what has appeared since the last look.
func (u *user) look() (lines []string) {
	time.Sleep(time.Minute)
	for len(u.screen) > 0 {
		lines = append(lines, <-u.screen)
	}
	return lines
}

// sees checks the next look, in any order.
func (u *user) sees(want ...string) {
	u.t.Helper()
	got := u.look()
	slices.Sort(got)
	slices.Sort(want)
	if diff := cmp.Diff(want, got); diff != "" {
		u.t.Errorf("%s: %s", u.cfg.Pass.Name(), diff)
	}
}

func TestTheGroupIsWhoeverIsThere(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		mesh, ann, bob, cy := trio(t, identity.New())
		ann.types("good morning")
		bob.sees(`ann to all: "good morning"`)
		cy.sees(`ann to all: "good morning"`)

		mesh.Cut(1, 2)
		ann.sees("cy is away")
		ann.types("/who")
		ann.sees("bob is here", "cy is away")
		ann.types("lunch")
		bob.sees("cy is away", `ann to all: "lunch"`)
		cy.sees("ann is away", "bob is away")

		mesh.Heal(1, 2)
		ann.sees("cy is here")
		cy.sees("ann is here", "bob is here")
	})
}

func TestAMessageWaitsForSomeoneWhoIsAway(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		mesh, ann, bob, cy := trio(t, identity.New())
		cy.check(cy.leave())
		ann.types("@cy meet at the bridge")
		time.Sleep(time.Hour)
		ann.sees("cy is away")

		cy.start(mesh.Node(2))
		cy.sees("ann is here", "bob is here", `ann to you: "meet at the bridge"`)
		ann.sees("cy is here", "your message has reached cy")
		bob.sees("cy is away", "cy is here")
	})
}

func TestARevokedMemberIsShutOut(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		founder := identity.New()
		mesh, ann, bob, cy := trio(t, founder)
		mesh.Cut(1, 2)
		cy.types("@ann it is me, honestly")
		ann.check(ann.member.Revoke(founder.Revoke(cy.cfg.Key.Public())))
		cy.sees("ann is away", "bob is away")

		mesh.Heal(1, 2)
		cy.types("let me in")
		ann.sees("cy is away")
		cy.look() // he hears the others for a moment, until they tell him that he is out
		ann.types("the code is 1234")
		bob.types("/who")
		bob.sees("cy is away", "ann is here", `ann to all: "the code is 1234"`)
		cy.sees()
		if err := cy.enter("hello?"); err == nil || !strings.Contains(err.Error(), "revoked") {
			t.Errorf("Cy is told %v", err)
		}
	})
}
