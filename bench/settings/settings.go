// Package settings is the bench file: one TOML file that describes a bench.
// Each section's keys are defined by the package that uses them.
package settings

import (
	"cmp"
	"math"
	"net/netip"
	"time"

	"mcxbench/bench/kpi"
	"mcxbench/bench/mmi"
	"mcxbench/cell"
	"mcxbench/gnss"
	"mcxbench/instruments"
	"mcxbench/instruments/ptt"
	"mcxbench/mcx/aka"
	"mcxbench/mcx/document"
	"mcxbench/mcx/keystore"
	"mcxbench/mcx/provision"
	"mcxbench/mcx/server"
)

// Settings is a whole bench file.
type Settings struct {
	// Format is the version of the file's layout. A file that names none has format 1.
	Format int `toml:"format"`

	Bench    Bench           `toml:"bench"`
	Cell     cell.Settings   `toml:"cell"`
	GNSS     gnss.Settings   `toml:"gnss"`
	PTT      ptt.Settings    `toml:"ptt"`
	UE       mmi.Settings    `toml:"ue"`
	USIM     aka.Settings    `toml:"usim"`
	MCX      MCX             `toml:"mcx"`
	Security server.Security `toml:"security"`
	MBMS     server.MBMS     `toml:"mbms"`
	PICS     PICS            `toml:"pics"`
	Timeouts Timeouts        `toml:"timeouts"`
	KPI      kpi.Limits      `toml:"kpi"`

	// Warnings are remarks on how the file was read.
	Warnings []string `toml:"-"`
}

// Bench is the [bench] section.
type Bench struct {
	// Name tells this bench from others in prompts and reports.
	Name string `toml:"name"`
	// Simulated marks a bench whose instruments and handset are not real, which every result then says.
	Simulated bool `toml:"simulated"`
}

// MCX is the [mcx] section.
type MCX struct {
	server.Settings
	// KeyStore is the folder of the CA and the other lasting keys. A relative path starts at the bench file.
	KeyStore string `toml:"key_store"`
	// LatitudeB and LongitudeB are where user B is, in degrees north and east.
	LatitudeB  float64 `toml:"latitude_b" px:"px_MCX_CoordinateLatitude_Client_B"`
	LongitudeB float64 `toml:"longitude_b" px:"px_MCX_CoordinateLongitude_Client_B"`
}

// PICS is the [pics] section: what the handset's maker says that it supports.
type PICS struct {
	FloorRequestQueueing bool `toml:"floor_request_queueing" px:"pc_MCPTT_FloorRequestQueueing"`
	DisplayEmergencyCall bool `toml:"display_emergency_call" px:"pc_MCX_DisplayInfoEmergencyCall"`
	DisplayAlert         bool `toml:"display_emergency_alert" px:"pc_MCX_DisplayInfoEmergencyAlert"`
	ModifyPreEstablished bool `toml:"modify_pre_established_session" px:"pc_MCX_UserinitiatedPreestablishedSessionModification"`
	// DisplayFloorTaken says that the client tells its user when another has the floor, which it need not.
	DisplayFloorTaken bool `toml:"display_floor_taken"`
}

// Timeouts is the [timeouts] section: how long the bench waits for the handset where the cases name no time.
type Timeouts struct {
	Attach       time.Duration `toml:"attach"`       // from switch-on to attach
	Registration time.Duration `toml:"registration"` // for each message of the initial registration
	Message      time.Duration `toml:"message"`      // for any other message, and for RRC to be released
	Notification time.Duration `toml:"notification"` // for something to be shown to the user
	// Settle is the pause before each of the user's actions in a case. What the
	// handset does unbidden in that time is told from what the action causes.
	Settle time.Duration `toml:"settle"`
}

// Default returns a bench with no equipment and no USIM keys: what an empty file describes.
func Default() *Settings {
	return &Settings{
		Format: 1,
		Cell:   cell.DefaultSettings(), GNSS: gnss.DefaultSettings(), PTT: ptt.DefaultSettings(), UE: mmi.DefaultSettings(),
		USIM: aka.DefaultSettings(), Security: server.DefaultSecurity(), MBMS: server.DefaultMBMS(),
		MCX:  MCX{Settings: server.DefaultSettings(), KeyStore: "mcxbench-keys", LatitudeB: 35.751, LongitudeB: 139.751},
		PICS: PICS{FloorRequestQueueing: true, DisplayEmergencyCall: true, DisplayAlert: true, ModifyPreEstablished: true},
		Timeouts: Timeouts{
			Attach: 3 * time.Minute, Registration: 2 * time.Minute, Message: 30 * time.Second,
			Notification: 10 * time.Second, Settle: time.Second,
		},
		KPI: kpi.DefaultLimits(),
	}
}

// Validate lists every mistake, by its full key.
func (s *Settings) Validate() (all []instruments.Problem) {
	for _, section := range []struct {
		name     string
		problems []instruments.Problem
	}{
		{"cell", s.Cell.Validate()}, {"gnss", s.GNSS.Validate()}, {"ptt", s.PTT.Validate()}, {"ue", s.UE.Validate()},
		{"usim", s.USIM.Validate()}, {"mcx", s.MCX.Validate()}, {"security", s.Security.Validate()},
		{"mbms", s.MBMS.Validate(s.MCX.Address)}, {"timeouts", s.Timeouts.validate()}, {"kpi", s.KPI.Validate()},
	} {
		for _, p := range section.problems {
			key := section.name
			if p.Key != "" {
				key += "." + p.Key
			}
			all = append(all, instruments.Problem{Key: key, Text: p.Text})
		}
	}
	if s.MCX.KeyStore == "" {
		all = append(all, instruments.Problem{Key: "mcx.key_store", Text: "must name a folder"})
	}
	if !(math.Abs(s.MCX.LatitudeB) <= 90) { // which NaN fails too
		all = append(all, instruments.Problem{Key: "mcx.latitude_b", Text: "must be from -90 to 90"})
	}
	if !(math.Abs(s.MCX.LongitudeB) <= 180) {
		all = append(all, instruments.Problem{Key: "mcx.longitude_b", Text: "must be from -180 to 180"})
	}
	return all
}

func (t Timeouts) validate() (problems []instruments.Problem) {
	for _, each := range []struct {
		key string
		d   time.Duration
	}{{"attach", t.Attach}, {"registration", t.Registration}, {"message", t.Message}, {"notification", t.Notification}, {"settle", t.Settle}} {
		if each.d <= 0 {
			problems = append(problems, instruments.Problem{Key: each.key, Text: "must be more than zero"})
		}
	}
	return problems
}

// CellOptions returns what the cell emulator needs from the other sections.
func (s *Settings) CellOptions() cell.Options {
	usim := &cell.USIM{Milenage: s.USIM.Algorithm == aka.Milenage, K: s.USIM.K.Octets(), OPc: s.USIM.EffectiveOPc().Octets()}
	return cell.Options{USIM: usim, PCSCF: s.MCX.Address, IPv6: s.MCX.Address.Is6()}
}

func (s *Settings) provisioning() provision.Options {
	home := s.Cell.Cell1.PLMN
	return provision.Options{
		Settings: s.Security.HTTPS, IPsec: s.Security.IPsec.Enabled, PCSCF: netip.AddrPortFrom(s.MCX.Address, s.MCX.SIPPort),
		Documents: document.Options{
			PLMN: home.MCC + home.MNC, APN: s.Cell.APN, IPv6: s.MCX.Address.Is6(), Form: s.MCX.ProfileForm,
			NoXMLProtection: !s.Security.XML, NoMediaProtection: !s.Security.Media,
		},
	}
}

// Documents returns the configuration that the server gives the handset, before a case adds its rules.
func (s *Settings) Documents() document.Set {
	return document.Defaults(s.MCX.WithDefaults(), s.provisioning().DocumentOptions(s.MCX.Endpoints()))
}

// Kit returns all that must be loaded into the handset.
func (s *Settings) Kit(keys *keystore.Store) (provision.Kit, error) {
	return provision.NewKit(keys, s.MCX.WithDefaults(), s.MCX.Endpoints(), s.provisioning())
}

// Password returns that of the handset's user.
func (s *Settings) Password(keys *keystore.Store) string {
	return cmp.Or(s.MCX.Password, keys.Password())
}
