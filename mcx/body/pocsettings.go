package body

import (
	"fmt"
	"strconv"

	"mcxbench/mcx/xmltree"
)

// The values of PocEntity.AnswerMode.
const (
	AnswerAutomatic = "automatic"
	AnswerManual    = "manual"
)

// PocSettings is a poc-settings body (RFC 4354, TS 24.379 7.4).
type PocSettings struct{ Entities []PocEntity }

// PocEntity is the settings of one client.
type PocEntity struct {
	ID           string
	AnswerMode   *string
	ProfileIndex *int // the selected user profile
}

// Part returns the body.
func (s PocSettings) Part() Part {
	root := xmltree.New(NSPocSettings, "poc-settings")
	for _, e := range s.Entities {
		n := root.Add("entity").SetAttr("id", e.ID)
		if e.AnswerMode != nil {
			n.Add("am-settings").Add("answer-mode").SetText(*e.AnswerMode)
		}
		if e.ProfileIndex != nil {
			n.AddNS(NSSettings, "selected-user-profile-index").Add("user-profile-index").SetText(strconv.Itoa(*e.ProfileIndex))
		}
	}
	return Part{Type: TypePocSettings, Data: root.Bytes()}
}

// ParsePocSettings reads a poc-settings body. With an error about fields, it also returns those that it could read.
func ParsePocSettings(data []byte) (PocSettings, error) {
	root, err := xmltree.ParseRoot(data, NSPocSettings, "poc-settings")
	if err != nil {
		return PocSettings{}, err
	}
	var s PocSettings
	var r reader
	for _, n := range root.All(NSPocSettings, "entity") {
		e := PocEntity{ID: attr(n, "id"), AnswerMode: text(r.one(n, NSPocSettings, "am-settings/answer-mode"))}
		if index := r.one(n, NSSettings, "selected-user-profile-index/user-profile-index"); index.Exists() {
			if v, err := strconv.Atoi(index.Text()); err != nil || v < 0 {
				r.fail(fmt.Errorf("%s: %.40q is not an index", index.Path(), index.Text()))
			} else {
				e.ProfileIndex = &v
			}
		}
		s.Entities = append(s.Entities, e)
	}
	return s, r.err()
}
