package handset

import (
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

// tour signs in, drives into the area and out of it, and talks in a group call.
// Each line that it returns starts with the stage in which it was noted.
func tour(t *testing.T, prepare func(*lab)) (lines []string, wire string) {
	synctest.Test(t, func(t *testing.T) {
		l := newLab(t, prepare)
		stage := func(name string, d time.Duration) {
			for _, line := range l.after(d) {
				lines = append(lines, name+": "+line)
			}
		}
		l.signIn()
		stage("start", 20*time.Second)
		for i, way := range []string{"in", "out"} {
			l.move(float64(i), float64(i+1))
			stage("set off", 3500*time.Millisecond) // The border is 4 s away.
			stage(way, 10*time.Second)
		}
		l.call()
		stage("call", 5*time.Second)
		l.config.Button.Set(true)
		stage("press", 5*time.Second)
		l.at(`AT^MMI="release-call"`)
		stage("end", 5*time.Second)
		wire = strings.Join(l.core.wire, "")
		if strings.LastIndex(wire, "mcptt-info+xml") > strings.LastIndex(wire, "mcptt-signed+xml") {
			wire += "mcptt-info last"
		}
	})
	return lines, wire
}

const floorRequest = "Floor Request (Floor Indicator normal+queueing, Location not provided)"

var plainTour = strings.Split(`start: REGISTER to be challenged
start: REGISTER for 600000
start: SUBSCRIBE at user-a to reg
start: GET /idms/auth direct
start: challenge method "S256"
start: POST /idms/login direct
start: POST /idms/token direct
start: verifier fits true
start: POST /init proxied with token
start: POST /keyprov/mcptt-user-a proxied with token
start: PUBLISH settings automatic for 4294967295 with token
start: SUBSCRIBE at cms to 3 of org.3gpp.mcptt.ue-config with token
start: GET /org.3gpp.mcptt.ue-config/users/mcptt-user-a/mcptt-ue-configuration.xml proxied with token
start: GET /org.3gpp.mcptt.user-profile/users/mcptt-user-a/mcptt-user-profile-1.xml proxied with token
start: GET /org.3gpp.mcptt.service-config/global/service-config.xml proxied with token
start: SUBSCRIBE at gms to 2 of org.openmobilealliance.groups with token
start: GET /org.openmobilealliance.groups/global/byGroupID/group-a proxied with token
start: GET /org.openmobilealliance.groups/global/byGroupID/group-b proxied with token
start: SUBSCRIBE at gms to 2 of org.3gpp.MCPTT-GKTP with token
start: SUBSCRIBE at mcptt-server to groups
start: SUBSCRIBE at mcptt-server to aliases
in: PUBLISH p-id-fa alias-a for 4294967295
in: PUBLISH p-id for 0
out: PUBLISH p-id-fa for 0
out: PUBLISH p-id group-a for 4294967295
call: INVITE prearranged group-a RTP/SAVP mc_queueing;mc_priority=5;mc_granted
call: ACK
call: shown "call-established"
press: `+floorRequest+`
press: Floor Ack (Source floor participant, Message Type Floor Granted)
press: shown "floor-granted"
press: speech
end: BYE session
end: shown "call-released"`, "\n")

// difference returns the lines that only got has, marked "+", and those that only want has, marked "-".
func difference(got, want []string) (diff []string) {
	want = slices.Clone(want)
	for _, line := range got {
		if i := slices.Index(want, line); i >= 0 {
			want = slices.Delete(want, i, i+1)
		} else {
			diff = append(diff, "+"+line)
		}
	}
	for _, line := range want {
		diff = append(diff, "-"+line)
	}
	return diff
}

func expect(t *testing.T, got []string, want ...string) {
	t.Helper()
	if diff := difference(got, want); diff != nil {
		t.Errorf("lines in excess (+) and missing (-):\n%s", strings.Join(diff, "\n"))
	}
}

// effect is what a quirk changes in the tour.
type effect struct {
	lines int    // how many differ
	first string // the start of the first that does
	wire  string // what only this quirk puts in a SIP message
}

var effects = map[quirk]effect{
	wrongRES:                  {lines: 28, first: "+start: REGISTER with a wrong response"},
	noPKCE:                    {lines: 4, first: `+start: challenge method ""`},
	wrongPKCEVerifier:         {lines: 2, first: "+start: verifier fits false"},
	kmsWithoutToken:           {lines: 4, first: "+start: POST /init proxied"},
	kmsForOtherUser:           {lines: 2, first: "+start: POST /keyprov/other-mcptt-user-a"},
	authoriseWithIDToken:      {lines: 2, first: "+start: PUBLISH settings automatic for 4294967295 with another token"},
	settingsWithoutAnswerMode: {lines: 2, first: "+start: PUBLISH settings for"},
	skipServiceConfig:         {lines: 3, first: "+start: SUBSCRIBE at cms to 2 of org.3gpp.mcptt.ue-config"},
	groupSubscribeToCMS:       {lines: 2, first: "+start: SUBSCRIBE at cms to 2 of org.openmobilealliance.groups"},
	skipGroupDocument:         {lines: 2, first: "-start: GET /org.openmobilealliance.groups"},
	ignoreAreaEntry:           {lines: 4, first: "-in: PUBLISH"},
	ignoreAreaExit:            {lines: 2, first: "-out: PUBLISH"},
	publishEarly:              {lines: 4, first: "+set off: PUBLISH p-id-fa alias-a"},
	publishBeforeExit:         {lines: 4, first: "+set off: PUBLISH p-id-fa for 0"},
	flapAtBorder:              {lines: 8, first: "+in: PUBLISH p-id-fa for 0"},
	aliasShortExpiry:          {lines: 2, first: "+in: PUBLISH p-id-fa alias-a for 3600"},
	aliasLastingDeactivation:  {lines: 2, first: "+out: PUBLISH p-id-fa for 4294967295"},
	deaffiliationLasting:      {lines: 2, first: "+in: PUBLISH p-id for 4294967295"},
	affiliationWithoutPID:     {lines: 2, first: "+out: PUBLISH group-a"},
	wrongSessionType:          {lines: 2, first: "+call: INVITE chat"},
	implicitFloorRequest:      {lines: 2, first: "+call: INVITE", wire: "mc_implicit_request"},
	clearXML:                  {lines: 1, first: "+call: INVITE lacks protection"},
	badXMLSignature:           {lines: 13, first: "+call: INVITE with a bad signature"},
	floorRequestWithoutPress:  {lines: 8, first: "+call: Floor Request"},
	noFloorAck:                {lines: 1, first: "-press: Floor Ack"},
	noGrantedNotification:     {lines: 1, first: `-press: shown "floor-granted"`},
	clearFloorControl:         {lines: 7, first: "+press: unprotected Floor Request"},
	wrongMediaKey:             {lines: 2, first: "+press: speech under another key"},
	replayRTP:                 {lines: 1, first: "+press: replayed speech"},
	byeToPSI:                  {lines: 2, first: "+end: BYE mcptt-server"},
	keyDelay:                  {},

	overTCP:               {wire: "SIP/2.0/TCP"},
	compactHeaders:        {wire: "\r\nv: SIP/2.0/UDP"},
	xmlPrefixes:           {wire: "<n0:mcpttinfo"},
	partsReversed:         {wire: "mcptt-info last"},
	unknownExtensions:     {lines: 4, first: "+press: " + strings.TrimSuffix(floorRequest, ")") + ", field 150", wire: makerNamespace},
	authoriseByRegister:   {lines: 3, first: "+start: REGISTER for 600000 with token"},
	authRequestByPost:     {lines: 2, first: "+start: POST /idms/auth"},
	noProxy:               {lines: 14, first: "+start: POST /init direct"},
	fetchInitialConfig:    {lines: 1, first: "+start: GET /org.3gpp.mcptt.ue-init-config"},
	noStatusSubscriptions: {lines: 2, first: "-start: SUBSCRIBE at mcptt-server"},
	explicitAffiliation:   {lines: 1, first: "+start: PUBLISH p-id group-a"},
	noQueueing:            {lines: 4, first: "+call: INVITE prearranged group-a RTP/SAVP mc_priority"},
	releaseFloorBeforeBye: {lines: 2, first: "+end: "},
	lostFirstDatagram:     {},
	slow:                  {},
	sqnAhead:              {lines: 1, first: "+start: REGISTER with auts"},
	cutcrNeedsTestMode:    {},
}

func TestEachQuirkChangesWhatItSaysAndNoMore(t *testing.T) {
	lines, plainWire := tour(t, func(*lab) {})
	expect(t, lines, plainTour...)
	for i, q := range slices.Concat(faults, variations) {
		t.Run(q.Name, func(t *testing.T) {
			t.Parallel()
			lines, wire := tour(t, func(l *lab) {
				if i < len(faults) {
					l.config.Faults = []string{q.Name}
				} else {
					l.config.Variations = []string{q.Name}
				}
			})
			want, listed := effects[q.Name]
			diff := difference(lines, plainTour)
			shown := slices.ContainsFunc(diff, func(line string) bool { return strings.HasPrefix(line, want.first) })
			if !listed || len(diff) != want.lines || want.first != "" && !shown {
				t.Errorf("got %d lines that differ, want %+v:\n%s", len(diff), want, strings.Join(diff, "\n"))
			}
			if want.wire != "" && (!strings.Contains(wire, want.wire) || strings.Contains(plainWire, want.wire)) {
				t.Errorf("want %q on the wire with the quirk and not without", want.wire)
			}
		})
	}
}

func TestLateness(t *testing.T) {
	for variation, want := range map[string]time.Duration{"tcp": 0, "slow": 2 * time.Second, "slow=300ms": 600 * time.Millisecond, "lost-first-datagram": 2 * time.Second} {
		synctest.Test(t, func(t *testing.T) {
			l := newLab(t, func(l *lab) { l.config.Variations = []string{variation} })
			l.signIn()
			l.call()
			l.after(time.Minute)
			l.config.Button.Set(true)
			start := time.Now()
			for d := time.Duration(0); !slices.Contains(l.after(d), `shown "floor-granted"`) && time.Since(start) < time.Minute; {
				d = 50 * time.Millisecond
			}
			if got := time.Since(start); got != want {
				t.Errorf("%s: the floor was shown as granted after %s, want %s", variation, got, want)
			}
		})
	}
}

func TestBadQuirkNames(t *testing.T) {
	err := CheckQuirks([]string{"tcp", "wrong-res=1s"}, []string{"slow=soon", "slow=0s"})
	for _, want := range []string{`no fault "tcp"; it has wrong-res, `, `wrong-res takes no value, got "1s"`, `slow: got "soon", want a duration`, `got "0s"`} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q in it", err, want)
		}
	}
}
