package cli

import (
	"fmt"
	"strings"
)

func (s nodeStatus) addTeam(t *textTable) {
	if s.Team == nil {
		return
	}
	t.row("team", fmt.Sprintf("%v, as %s", s.Team.Founder.Addr(), s.Team.Name))
	for _, m := range s.Team.Members {
		reach := "away"
		if m.InReach {
			reach = "in reach"
		}
		t.row("member", fmt.Sprintf("%s, %s, at %v", m.Name, reach, m.Addr))
	}
}

// names returns what puts members' names in place of their addresses. A name that several have would tell too little.
func (s nodeStatus) names() *strings.Replacer {
	if s.Team == nil {
		return strings.NewReplacer()
	}
	holders := map[string]int{s.Team.Name: 1}
	for _, m := range s.Team.Members {
		holders[m.Name]++
	}
	var pairs []string
	for _, m := range s.Team.Members {
		if holders[m.Name] == 1 {
			pairs = append(pairs, m.Addr.String()+"/128", m.Name, m.Addr.String(), m.Name)
		}
	}
	return strings.NewReplacer(pairs...)
}
