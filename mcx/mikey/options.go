package mikey

import (
	"fmt"
	"slices"
	"strings"
)

// Options choose among the forms of I_MESSAGE that implementations send. Open
// takes all of them. The zero value is the default, and the tags suit a settings file.
type Options struct {
	// HideIdentities names the two parties by UID (roles 8 and 9) and not by URI (1 and 2).
	HideIdentities bool `toml:"hide_identities"`
	// Map is the header's crypto session map.
	Map Map `toml:"map"`
	// OmitPolicy leaves out the security policy payload.
	OmitPolicy bool `toml:"omit_policy"`
	// Parameters is how the key parameters are sent.
	Parameters ParametersForm `toml:"parameters"`
	// ParametersFirst puts the key parameters before the SAKKE payload.
	ParametersFirst bool `toml:"parameters_first"`
}

// Map is a type of crypto session map. The zero value means MapAuto.
type Map string

// The maps.
const (
	// MapAuto is GENERIC-ID (RFC 6043 6.1.1) for a GMK, CSK or MuSiK, each of
	// which has one known crypto session, and the empty map for other keys.
	MapAuto   Map = "auto"
	MapEmpty  Map = "empty"   // RFC 4563
	MapSRTPID Map = "srtp-id" // RFC 3830 6.1.1
)

// UnmarshalText takes a map's name in any letter case.
func (m *Map) UnmarshalText(text []byte) error {
	return choose(m, text, []Map{MapAuto, MapEmpty, MapSRTPID})
}

// ParametersForm is an encoding of the key parameters. The zero value means Parameters43.
type ParametersForm string

// The encodings. The first two are encrypted, and differ only in their first octet.
const (
	Parameters43    ParametersForm = "0x43"
	Parameters40    ParametersForm = "0x40"
	ParametersClear ParametersForm = "clear"
	ParametersNone  ParametersForm = "none"
)

// UnmarshalText takes an encoding's name in any letter case.
func (f *ParametersForm) UnmarshalText(text []byte) error {
	return choose(f, text, []ParametersForm{Parameters43, Parameters40, ParametersClear, ParametersNone})
}

// choose sets dst to the choice that text names. Blank text names the first, which is the default.
func choose[T ~string](dst *T, text []byte, choices []T) error {
	name := T(strings.ToLower(strings.TrimSpace(string(text))))
	if name == "" {
		name = choices[0]
	}
	if !slices.Contains(choices, name) {
		return fmt.Errorf("%q is not one of %q", text, choices)
	}
	*dst = name
	return nil
}
