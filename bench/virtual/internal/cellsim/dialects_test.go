package cellsim

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/BurntSushi/toml"
	"github.com/coder/websocket"
	"github.com/coder/websocket/wsjson"

	"mcxbench/cell"
	"mcxbench/instruments/scpi"
	"mcxbench/instruments/testenv"
	"mcxbench/mcx/aka"
)

func (r *rig) raw() *scpi.Client {
	c, err := scpi.Dial(r.ctx, r.env(), scpi.Options{Section: "cell", Driver: string(r.driver), Address: r.settings.Address})
	r.must(err)
	r.Cleanup(func() { _ = c.Close() })
	return c
}

func TestCMW500TakesEverySetting(t *testing.T) {
	oneDriver(t, Options{Driver: cell.CMW500}, func(r *rig) {
		_, err := toml.Decode(`
			band = 38
			dl_earfcn = 38000
			bandwidth_mhz = 1.4
			apn = "mc.example"
			cell1 = {plmn = "310/012", tac = 1384, eci = 0xFFFFFFF, pci = 7}
			[cmw500]
			route = "SUW1,RF2C,RX1,RF2C,TX1"
			output_loss_db = 2.5
			bearer_profile = "DRUM"
			dau_address = "192.0.2.2/24"
			dau_gateway = "192.0.2.1"
			ue_addresses = ["192.0.2.7"]
			setup = ["CONF:LTE:SIGN:CONN:QCI 6", "CONF:LTE:SIGN:DL:RSEP:LEV -20"]`, &r.settings)
		r.must(err)
		r.attach()
		e := r.attach()
		_, err = e.AddBearer(r.ctx, voice)
		r.must(err)
		if c := r.air.State().Serving; c.MCC != "310" || c.MNC != "012" || c.TAC != 1384 || c.ECI != 1<<28-1 || c.LevelDBm != -82.5 {
			r.Errorf("the handset is on %+v", c)
		}
		c := r.raw()
		for query, want := range map[string]string{
			"CONF:LTE:SIGN:DMOD?;BAND?;CELL:PCID?;BAND:DL?":                "TDD;OB38;7;B014",
			"CONF:LTE:SIGN:RFS:CHAN:DL?;:CONF:LTE:SIGN:CONN:QCI?":          "38000;6",
			"ROUT:LTE:SIGN:SCEN:SCEL:FLEX?":                                "SUW1,RF2C,RX1,RF2C,TX1",
			"CAT:LTE:SIGN:CONN:DEFB?;DEDB?":                                `"5 (mc.example)";"6 (->5, Data UM)"`,
			"CONF:DATA:CONT:IPVF:STAT:IPAD?;SMAS?;GIP?":                    `"192.0.2.2";"255.255.255.0";"192.0.2.1"`,
			"CONF:DATA:CONT:IMS2:SUS?;EXT:PCSC:ADDR:IPVF?":                 `EXT;"127.0.0.1"`,
			"CONF:LTE:SIGN:CONN:CTYP?;:CONF:LTE:SIGN:DL:PCC:RSEPre:LEVel?": "DAPP;-8.500000E+001",
		} {
			if got, err := c.Query(r.ctx, query); got != want || err != nil {
				r.Errorf("%s: got %s, %v; want %s", query, got, err, want)
			}
		}
		if r.sent("*RST") {
			r.Error("*RST would wipe the instrument's other applications")
		}
	})
}

func TestCMW500RejectsWhatTheInstrumentWould(t *testing.T) {
	oneDriver(t, Options{Driver: cell.CMW500}, func(r *rig) {
		c := r.raw()
		refuses := func(commands map[string]string) {
			for command, code := range commands {
				r.wantFailure(c.Set(r.ctx, command), "error "+code)
			}
		}
		refuses(map[string]string{
			"CONF:LTE:SIGN:CONN:QCI 5": "-221", "CONF:LTE:SIGN:BAND OB38": "-221", "CONF:LTE:SIGN:CELL:BAND:DL B025": "-224",
			"CONF:LTE:SIGN:CELL:SEC:AUTHENTICATE ON": "-113", "CONF:LTE:SIGN:CELL:SEC:SKEY '00'": "-104",
			"CONF:LTE:SIGN:CELL:PCID 504": "-222", "CALL:LTE:SIGN:PSW:ACT CONN": "-221", "CONF:DATA:CONT:IMS:SUS EXT": "-113",
		})
		r.must(c.Set(r.ctx, "CONF:LTE:SIGN:CONN:CTYP DAPP"))
		refuses(map[string]string{"CONF:LTE:SIGN:CONN:QCI 69": "-222"})
		r.attach()
		refuses(map[string]string{
			"ROUT:LTE:SIGN:SCEN:SCEL:FLEX SUW1,RF1C,RX1,RF1C,TX1":               "-221",
			`PREP:LTE:SIGN:CONN:DEDB ""5 (cmw500.rohde-schwarz.com)"",VOIC,1,2`: "-103",
		})
		_, err := c.Query(r.ctx, "CALL:LTE:SIGN:PSW:ACT?")
		r.wantFailure(err, "no reply", "-113")
	})
}

func TestCMW500Details(t *testing.T) {
	t.Run("the test USIM", func(t *testing.T) {
		oneDriver(t, Options{Driver: cell.CMW500}, func(r *rig) {
			r.options.USIM.Milenage = false
			e := r.open()
			r.must(e.SwitchOn(r.ctx, r.settings.Cell(1)))
			r.air.PowerOn(aka.Settings{Algorithm: aka.XOR, K: usim.K})
			r.wantState(e, cell.Connected)
		})
	})
	t.Run("a release after a quiet wait is immediate", func(t *testing.T) {
		oneDriver(t, Options{Driver: cell.CMW500}, func(r *rig) {
			e := r.attach()
			time.Sleep(2 * time.Second)
			r.must(e.ReleaseRRC(r.within(20 * time.Millisecond)))
		})
	})
	t.Run("without keep_rrc", func(t *testing.T) {
		oneDriver(t, Options{Driver: cell.CMW500}, func(r *rig) {
			r.settings.CMW500.KeepRRC = false
			e := r.attach()
			r.sim.Refuse("CONF:LTE:SIGN:CONN:KRRC")
			r.must(e.ReleaseRRC(r.within(1030 * time.Millisecond)))
			r.wantState(e, cell.Idle)
		})
	})
	t.Run("Halt has a second way", func(t *testing.T) {
		oneDriver(t, Options{Driver: cell.CMW500}, func(r *rig) {
			e := r.attach()
			r.sim.Refuse("SOUR:LTE:SIGN:CELL:STAT")
			if r.must(e.Halt(r.ctx)); r.radiates() {
				r.Error("RF is on")
			}
		})
	})
	t.Run("a cell that never comes on", func(t *testing.T) {
		oneDriver(t, Options{Driver: cell.CMW500}, func(r *rig) {
			r.settings.SwitchTimeout = time.Millisecond
			r.wantFailure(r.open().SwitchOn(r.ctx, r.settings.Cell(1)), "CELL:STATe:ALL?", "ON,PEND")
		})
	})
}

func TestAmarisoftSetUpMistakes(t *testing.T) {
	for want, spoil := range map[string]func(*cell.Settings){
		"set amarisoft.password":          func(s *cell.Settings) { s.Amarisoft.Password = "" },
		"did not take amarisoft.password": func(s *cell.Settings) { s.Amarisoft.Password = "wrong" },
		"of type MME, want ENB":           func(s *cell.Settings) { s.Amarisoft.ENBAddress = s.Address },
		"no cell_id 7":                    func(s *cell.Settings) { s.Amarisoft.CellIDs = []int{7} },
		"in PLMN 001/02, want 001/01":     func(s *cell.Settings) { s.Amarisoft.CellIDs = []int{3} },
		"MME at 127.0.0.1:1): ue_get: cannot connect": func(s *cell.Settings) {
			s.Amarisoft.ENBAddress, s.Address = besides(s.Address, 1), "127.0.0.1:1"
		},
	} {
		oneDriver(t, Options{Driver: cell.Amarisoft, Password: "right"}, func(r *rig) {
			spoil(&r.settings)
			e, err := cell.Open(r.ctx, r.settings, r.env(), r.options)
			if err == nil {
				defer e.Close()
				r.must(e.Halt(r.ctx))
				err = e.SwitchOn(r.ctx, r.settings.Cell(1))
			}
			if r.wantFailure(err, want); r.radiates() {
				r.Error("RF is on")
			}
		})
	}
}

func besides(address string, offset uint16) string {
	a := netip.MustParseAddrPort(address)
	return netip.AddrPortFrom(a.Addr(), a.Port()+offset).String()
}

func TestAmarisoftDetails(t *testing.T) {
	oneDriver(t, Options{Driver: cell.Amarisoft}, func(r *rig) {
		r.settings.APN = "MCPTT"
		e := r.attach()
		_, err := e.AddBearer(r.ctx, voice)
		r.must(errors.Join(err, e.ReleaseRRC(r.ctx), e.Page(r.ctx)))
		if got := e.TakeDeviations(); len(got) > 0 || len(r.air.State().Bearers) != 1 || !r.sent("erab_get") {
			r.Errorf("got deviations %q and bearers %v; want none, and the bearer to outlive a page", got, r.air.State().Bearers)
		}

		r.settings.Amarisoft.IMSI, r.settings.Amarisoft.CellIDs = "001019999999999", []int{2}
		other := r.open()
		r.wantState(other, cell.Detached)
		r.must(other.SwitchOn(r.ctx, r.settings.Cell(1)))
		if got := fmt.Sprint(other.TakeDeviations()); !strings.Contains(got, "TAC 2, not 1") {
			r.Errorf("got deviations %s", got)
		}
		if r.must(other.Halt(r.ctx)); r.radiates() {
			r.Error("Halt left on a cell that the bench file does not list")
		}
	})
}

func TestAmarisoftRejectsWhatTheInstrumentWould(t *testing.T) {
	oneDriver(t, Options{Driver: cell.Amarisoft}, func(r *rig) {
		r.attach()
		dial := func(offset uint16, header http.Header) (*websocket.Conn, error) {
			transport := &http.Transport{DisableKeepAlives: true, DialContext: func(ctx context.Context, _, address string) (net.Conn, error) {
				return r.net.Dial(ctx, netip.AddrPort{}, address)
			}}
			options := &websocket.DialOptions{HTTPClient: &http.Client{Transport: transport}, HTTPHeader: header}
			c, _, err := websocket.Dial(r.ctx, "ws://"+besides(r.settings.Address, offset), options) //nolint:bodyclose // the library owns the body
			return c, err
		}
		if _, err := dial(0, nil); err == nil {
			r.Error("a client with no Origin got in")
		}
		const bearer = `{"message":"ue_activate_dedicated_bearer","imsi":"` + imsi + `","apn":"mcptt",`
		const filters = `"filters":[{"direction":"both","id":0,"precedence":1,"components":[{"proto_id":17,"local_port":1}]}]}`
		for _, c := range []struct {
			offset        uint16
			request, want string
		}{
			{1, bearer + `"qci":69,` + filters, "unknown message"},
			{0, bearer + `"qci":69,` + filters, "one match"},
			{0, bearer + `"qci":65,"gbr":{"dl":1},` + filters, "missing gbr"},
			{1, `{"message":"cell_gain","cell_id":1,"gain":1}`, "between -200 and 0"},
			{1, `{"message":"rrc_cnx_release","enb_ue_id":1}`, "unknown UE"},
		} {
			socket, err := dial(c.offset, http.Header{"Origin": {"http://any"}})
			r.must(err)
			var greeting, response struct{ Message, Error string }
			r.must(errors.Join(wsjson.Read(r.ctx, socket, &greeting), socket.Write(r.ctx, websocket.MessageText, []byte(c.request)),
				wsjson.Read(r.ctx, socket, &response), socket.CloseNow()))
			if greeting.Message != "ready" || !strings.Contains(response.Error, c.want) {
				r.Errorf("%s: got %v then %v, want %q", c.request, greeting, response, c.want)
			}
		}
	})
}

func TestShippedUXMProfileIsTheOneTested(t *testing.T) {
	file := struct{ Cell cell.Settings }{cell.DefaultSettings()}
	if _, err := toml.DecodeFile(filepath.Join(testenv.Root(t), "configs", "uxm.toml"), &file); err != nil {
		t.Fatal(err)
	}
	if problems := file.Cell.Validate(); len(problems) > 0 || !reflect.DeepEqual(file.Cell.SCPI, uxmProfile()) {
		t.Errorf("%v\n got %+v\nwant %+v", problems, file.Cell.SCPI, uxmProfile())
	}
}

// A lab's profile can do what the UXM's leaves open. The CMW500 serves as its instrument here.
func TestFullProfile(t *testing.T) {
	oneDriver(t, Options{Driver: cell.CMW500}, func(r *rig) {
		_, err := toml.Decode(`
			driver = "scpi"
			cell1 = {plmn = "262/30", tac = 9, eci = 0xABCDEF}
			[scpi]
			configure = ["CONF:LTE:SIGN{cell}:CELL:MCC {mcc};MNC {mnc};TAC {tac};CID:EUTR #H{eci_hex}"]
			usim = ["CONF:LTE:SIGN:CELL:SEC:MIL {milenage};SKEY #H{k};OPC #H{opc}"]
			pcscf = ["CONF:DATA:CONT:IMS2:EXT:PCSC:ADDR:IPVF '{pcscf}'"]
			power = ["CONF:LTE:SIGN:DL:RSEP:LEV {power_dbm}"]
			on = ["SOUR:LTE:SIGN:CELL:STAT ON", "SOUR:LTE:SIGN:CELL:STAT:ALL? => ON,ADJ"]
			off = ["SOUR:LTE:SIGN:CELL:STAT OFF", "SOUR:LTE:SIGN:CELL:STAT:ALL? => OFF,ADJ"]
			is_on = "SOUR:LTE:SIGN:CELL:STAT?"
			state = "FETC:LTE:SIGN:PSW:STAT?;:SENS:LTE:SIGN:RRCS?"
			connected = ".*;CONN"
			idle = "(ATT|CEST);IDLE"
			add_bearer = ["PREP:LTE:SIGN:CONN:DEDB '5 (cmw500.rohde-schwarz.com)',VOIC,{port_low},{port_high}", "CALL:LTE:SIGN:PSW:ACT CONN"]
			release_bearer = ["CONF:LTE:SIGN:CONN:DEDB '{bearer} (->5, Voice)'", "CALL:LTE:SIGN:PSW:ACT DISC"]
			ue_address = "SENS:LTE:SIGN:UES:UEAD:IPV4?"`, &r.settings)
		r.must(err)
		r.driver = cell.SCPI
		e := r.attach()
		id, err := e.AddBearer(r.ctx, voice)
		r.must(err)
		if s := r.air.State(); s.Serving.MCC != "262" || s.Serving.TAC != 9 || s.Serving.ECI != 0xABCDEF || s.Bearers[0].Filters[0].High != 50010 {
			r.Errorf("got %+v", s)
		}
		r.must(errors.Join(e.ReleaseBearer(r.ctx, id), e.ReleaseRRC(r.ctx), e.Check(r.ctx)))
		addresses, err := e.UEAddresses(r.ctx)
		deviations := fmt.Sprint(e.TakeDeviations())
		if err != nil || len(addresses) != 1 || len(r.air.State().Bearers) > 0 || !strings.Contains(deviations, "cannot release RRC") || strings.Contains(deviations, "PLMN") {
			r.Errorf("got %v, %v, %+v, %s", addresses, err, r.air.State(), deviations)
		}
		r.must(r.open().Halt(r.ctx))
		r.wantFailure(e.Check(r.ctx), "gone off the air")
	})
}
