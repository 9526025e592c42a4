package cli

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/hopkit/hopkit/identity"
	"github.com/hopkit/hopkit/internal/teamdir"
)

var expiryFlag = syntax[time.Time]{
	"TIME", "a time in the future: a span such as 12h or 30d, a day such as 2030-06-01, or a moment such as 2030-06-01T18:00:00+02:00",
	func(text string) (time.Time, error) { return parseExpiry(text, time.Now()) },
}

// parseExpiry takes a day for its first moment in UTC.
func parseExpiry(text string, now time.Time) (time.Time, error) {
	var expiry time.Time
	digits, inDays := strings.CutSuffix(text, "d")
	if days, err := strconv.ParseUint(digits, 10, 16); err == nil && inDays {
		expiry = now.UTC().AddDate(0, 0, int(days))
	}
	if span, err := time.ParseDuration(text); err == nil {
		expiry = now.Add(span)
	}
	for _, layout := range []string{time.DateOnly, time.RFC3339} {
		if moment, err := time.Parse(layout, text); err == nil {
			expiry = moment
		}
	}
	if expiry.Unix() <= now.Unix() {
		return time.Time{}, errors.New("it is no time in the future")
	}
	return expiry, nil
}

// admission is the command "team admit".
type admission struct {
	key, to string
	expiry  time.Time
}

func admitCommand() *cobra.Command {
	var a admission
	cmd := &cobra.Command{Use: "admit TEAM NAME", Short: "Issue a pass that gives a device a name in the team, or renew one", Args: cobra.ExactArgs(2)}
	f := cmd.Flags()
	f.SortFlags = false
	f.StringVar(&a.key, "key", "", "admit this public `KEY`, or the one in this file, and print the pass (default: the key that has the name)")
	f.StringVar(&a.to, "to", "", "admit the key in the folder `DIR`, which is made if need be, and put the pass there")
	f.Var(expiryFlag.one(&a.expiry), "expires", "when the pass ends, such as 30d or 2030-06-01; all members then need a right clock (default: never)")
	cmd.MarkFlagsMutuallyExclusive("key", "to")
	cmd.PreRunE = func(cmd *cobra.Command, _ []string) error {
		if cmd.Flags().Changed("key") && a.key == "" || cmd.Flags().Changed("to") && a.to == "" {
			return errors.New("--key or --to is empty: leave both out to renew a pass")
		}
		return nil
	}
	cmd.RunE = action(func(cmd *cobra.Command, args []string) error { return a.run(cmd, teamdir.Dir(args[0]), args[1]) })
	return cmd
}

func (a *admission) run(cmd *cobra.Command, dir teamdir.Dir, name string) error {
	founder, issued, err := dir.Founder()
	if err != nil {
		return err
	}
	if isText(name) {
		return errors.New("a key stands where the member's name should: give it with --key")
	}
	if err := founder.Admit(founder.Public(), name).Err(); err != nil { // before any folder is made
		return err
	}
	name = strings.ToLower(name)
	holders := standing(issued, keysNamed(issued, name))
	key, err := a.findKey(cmd, name, holders)
	if err != nil {
		return err
	}
	if issued.IsRevoked(key) {
		return errors.New("that key is revoked for good: the device needs a new one, in a new folder")
	}
	for _, holder := range holders {
		if holder != key {
			return nameTaken(name)
		}
	}
	pass := founder.AdmitUntil(key, name, a.expiry)
	if err := a.checkPass(cmd, pass, issued); err != nil {
		return err
	}
	path, err := dir.Add(teamdir.Record{Pass: pass})
	if err != nil {
		return err
	}
	if a.to != "" {
		return givePass(cmd, teamdir.Dir(a.to), pass)
	}
	cmd.PrintErrf("%s has the pass of %s in the team %v. Give it to the device with \"team add\".\n", path, name, founder.Public().Addr())
	return printText(cmd, pass)
}

func nameTaken(name string) error {
	return fmt.Errorf("another key has the name %s: revoke it first, or choose another name", name)
}

// findKey returns the key to admit. The holders have the name now.
func (a *admission) findKey(cmd *cobra.Command, name string, holders []identity.PublicKey) (key identity.PublicKey, err error) {
	to := teamdir.Dir(a.to)
	switch {
	case a.key != "":
		err = readText(cmd, a.key, &key)
		return key, err
	case to == "" && len(holders) == 0:
		return key, fmt.Errorf("%s is a new name, and needs --key or --to", name)
	case to == "":
		return holders[0], nil
	case len(holders) > 0 && !to.HasDevice():
		return key, nameTaken(name)
	}
	device, err := to.MakeDevice()
	return device.Public(), err
}

// checkPass refuses a pass that would not hold, and warns of one that changes more than the founder may think.
func (a *admission) checkPass(cmd *cobra.Command, pass identity.Pass, issued *teamdir.Records) error {
	if a.to != "" {
		if _, err := teamdir.Dir(a.to).CheckTeam(pass.Founder()); err != nil {
			return err
		}
	}
	old, isRenewal := issued.PassOf(pass.Member())
	if !isRenewal {
		return pass.Err()
	}
	if !pass.Replaces(old) {
		return errors.New("this computer's clock is behind the time of that key's last pass, so the new one would not replace it")
	}
	if old.Name() != pass.Name() {
		printWarnings(cmd, []string{fmt.Sprintf("that key had the name %s, which it now loses", old.Name())})
	}
	if !old.Expiry().IsZero() && pass.Expiry().IsZero() {
		printWarnings(cmd, []string{"that key's last pass had an expiry, and this one has none"})
	}
	return nil
}
