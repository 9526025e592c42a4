// Command chat is a team's chat. It shows who comes and goes, and takes three kinds of line:
//
//	hello        goes to all who are there
//	@bob hello   goes to Bob alone, and waits if he is away
//	/who         lists the members
//
// Found a team, and start each member with its folder. They find each other on the local network:
//
//	hopkit team create hq
//	hopkit team admit hq ann --to ann
//	hopkit team admit hq bob --to bob
//	go run ./examples/chat ann
//	go run ./examples/chat bob
//
// The application is in chat.go. This file puts it on a real network, and its test on a simulated one.
package main

import (
	"bufio"
	"errors"
	"fmt"
	"log"
	"os"

	"github.com/hopkit/hopkit/team"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: chat DIR, the folder with this device's key and pass")
	}
	if err := run(os.Args[1]); err != nil {
		log.Fatal(err)
	}
}

// run takes part until the input ends.
func run(dir string) error {
	cfg, err := team.Load(dir)
	if err != nil {
		return err
	}
	cfg.Discover = true
	c, err := join(cfg, func(line string) { fmt.Println(line) })
	if err != nil {
		return err
	}
	lines := bufio.NewScanner(os.Stdin)
	for lines.Scan() {
		if err := c.enter(lines.Text()); err != nil {
			log.Print(err)
		}
	}
	return errors.Join(lines.Err(), c.leave())
}
