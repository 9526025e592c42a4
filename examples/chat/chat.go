package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"strings"
	"sync"

	"github.com/hopkit/hopkit/adapters/live"
	"github.com/hopkit/hopkit/team"
)

// mailPort takes the messages for one member.
const mailPort = 7

// chat is one member's side of the conversation. The team has proved the sender of whatever arrives, so it checks nothing.
type chat struct {
	member *team.Member
	room   net.PacketConn   // a group, for all who are there now
	mail   live.WaitingConn // for one member, who may be away
	show   func(line string)
	tasks  sync.WaitGroup
}

// join calls show, from several goroutines, with each line for the screen.
func join(cfg team.Config, show func(line string)) (*chat, error) {
	member, err := team.Join(cfg)
	if err != nil {
		return nil, err
	}
	room, errRoom := member.JoinGroup("chat")
	mail, errMail := member.ListenWaiting(mailPort)
	if err := errors.Join(errRoom, errMail); err != nil {
		return nil, errors.Join(err, member.Close())
	}
	c := &chat{member: member, room: room, mail: mail, show: show}
	c.tasks.Go(func() { c.showMessages(room, "all") })
	c.tasks.Go(func() { c.showMessages(mail, "you") })
	c.tasks.Go(c.showReceipts)
	c.tasks.Go(c.showPresence)
	return c, nil
}

// leave closes the member, which ends every loop below.
func (c *chat) leave() error {
	defer c.tasks.Wait()
	return c.member.Close()
}

// enter does what a typed line asks for.
func (c *chat) enter(line string) error {
	switch {
	case line == "/who":
		c.showWho()
		return nil
	case strings.HasPrefix(line, "@"):
		name, text, _ := strings.Cut(line[1:], " ")
		return c.tell(name, text)
	}
	_, err := c.room.WriteTo([]byte(line), nil)
	return err
}

// tell sends a message that waits, here or at other members, until its receiver is in reach.
func (c *chat) tell(name, text string) error {
	to, err := c.member.Resolve(context.Background(), fmt.Sprint(name, ":", mailPort))
	if err != nil {
		return err
	}
	_, err = c.mail.Carry([]byte(text), to)
	return err
}

func (c *chat) showMessages(conn net.PacketConn, audience string) {
	buf := make([]byte, 1200)
	for {
		n, from, err := conn.ReadFrom(buf)
		if err != nil { // this member has left, or is shut out
			return
		}
		name, _ := c.member.WhoIs(from.String())
		c.show(fmt.Sprintf("%s to %s: %q", name, audience, buf[:n]))
	}
}

func (c *chat) showReceipts() {
	for receipt := range c.mail.Receipts() {
		if name, ok := c.member.WhoIs(receipt.To.String()); ok {
			c.show("your message has reached " + name)
		}
	}
}

func (c *chat) showPresence() {
	for peer := range c.member.Watch(context.Background()) {
		c.show(describe(peer))
	}
}

func (c *chat) showWho() {
	for _, peer := range c.member.Roster() {
		c.show(describe(peer))
	}
}

func describe(peer team.Peer) string {
	if peer.InReach {
		return peer.Name + " is here"
	}
	return peer.Name + " is away"
}
