"""A walk past every screen and dialog, in any region that has two vans and a practice open on weekday mornings."""

from urllib.parse import urlsplit

from playwright.async_api import expect

from careride.dispatch.events import TakeOrders
from careride.languages import language
from careride.model import ListedOrder, OrderList
from careride.web.tokens import Role
from tests.support.gateway import PHONE

MONDAY, TUESDAY, FRIDAY = "2027-03-01", "2027-03-02", "2027-03-05"
ERNA, OTTO, IDA = "Erna-Maria Vogt-Oberhuber", "Otto Lang", "Ida Brandt"


class Tour:
    """``open_page(path)`` gives a page in the tour's language, and ``look(name, page)`` is awaited at each sight."""

    def __init__(self, site):
        config = site.service.config
        self.site, self.practice, self.van = site, config.practices[0], config.vehicles[0].id
        self.other_van = config.vehicles[1].id

    async def post(self, path, **message):
        answer = await self.site.call(f"/api/{path}", message, self.token)
        assert answer.status == 200, answer.body
        return answer.body

    def home(self, number):
        point = self.practice.point
        return {"lat": round(point.lat + 0.004 * number, 6), "lon": point.lon, "address": f"Am Mühlbach {number}"}

    async def furnish(self):
        """Begin on Monday morning, and leave the clock at 08:10 on Tuesday with something to show on each screen."""
        site, there = self.site, {"practice": self.practice.id}
        self.token = site.tokens.add("desk", Role.DISPATCHER)
        erna = {"name": ERNA, "phone": PHONE, "texts": True, "payer": "Krankenkasse Süd", "note": "Schlüssel nebenan"}
        await self.post("patients", id="p1", **erna, **self.home(1), **there)
        await self.post("requests", id="past", patient="p1", appointment="09:00")
        await self.post("orders", id="o1", patient="p1", weekdays="We,Sa", appointment="10:00", except_dates=FRIDAY)
        listed = {"name": ERNA, **self.home(2), **there, "weekdays": ["Th"], "appointment": "09:00"}
        for clock in "09:00", "11:00":
            rows = (ListedOrder("o2", listed | {"appointment": clock}, "o2", ""),)
            await site.service.submit(TakeOrders((OrderList("dialysis.csv", rows),)))
            await self.post("orders", id="o2", version=1, appointment="10:00")
        await self.post("amendments", type="shift", vehicle=self.other_van, date=FRIDAY, shift="09:00-14:00")
        await site.set_clock(f"{TUESDAY}T07:00")
        await self.post("requests", id="now", patient="p1", appointment="08:00", return_time="on_call")
        await self.post("patients", id="p2", name=OTTO, phone=PHONE, texts=True, **self.home(3), **there)
        await self.post("requests", id="next", patient="p2", appointment="11:00")
        await self.post("changes", id="next", type="pin", leg="outbound", vehicle=self.van)
        await self.post("requests", id="no", name=IDA, appointment="23:00", **self.home(4), **there)
        await site.texts.watch()
        await site.texts.send()
        await site.set_clock("08:10")
        self.link = urlsplit((await self.post("links", id="now"))["url"]).path
        self.driver = site.tokens.add("phone", Role.DRIVER, self.van)
        self.surgery = site.tokens.add("surgery", Role.PRACTICE, practice=self.practice.id)

    async def walk(self, code, open_page, look):
        self.t, self._open, self._look = language(code).t, open_page, look
        for part in self._day, self._forms, self._register, self._overview, self._driver:
            await part()
        await self._practice_and_patient(code)

    async def open(self, path):
        self.page = await self._open(path)

    def button(self, words, within="body"):
        return self.page.locator(within).get_by_role("button", name=self.t(words), exact=True).first

    async def see(self, name, selector):
        await expect(self.page.locator(selector).first).to_be_visible()
        await self._look(name, self.page)

    async def dialog(self, name, words, within="body"):
        await self.button(words, within).click()
        await self.see(name, "dialog")
        await self.close()

    async def close(self):
        await self.page.keyboard.press("Escape")
        await expect(self.page.locator("dialog")).to_have_count(0)

    async def go(self, name, fragment, selector):
        await self.page.evaluate("(hash) => (location.hash = hash)", fragment)
        await self.see(name, selector)

    async def _day(self):
        await self.open("/")
        await self.see("board sign-in", "#sign-in")
        await self.page.locator("[name=token]").fill(self.token)
        await self.button("Sign in").click()
        page = self.page
        await self.see("day", "#alert-list [data-key^=text]")
        await self.button(ERNA, "#ride-rows").click()
        await self.see("ride", "#details [data-key=reaching] li")
        await self.button("Set right…", "#details").click()
        await page.locator("dialog [name=state]").select_option("done")
        await self.see("set right", "dialog")
        await self.close()
        await self.dialog("taxi", "Taxi…", "#details")
        await self.dialog("cancel", "Cancel return")
        await self.dialog("link", self.t("Patient’s link") + "…")
        await page.locator("#vans button").first.click()
        await self.see("van", "#details .stops")
        await self.dialog("out of service", "Take out of service")
        await self.dialog("can't tap", "Can’t tap…")
        await self.button("Sign in a phone…").click()
        await self.see("QR question", "dialog")
        await self.button("Show a new code").click()
        await self.see("QR code", "dialog img")
        await self.close()

    async def _forms(self):
        page = self.page
        await page.locator("#show-booking").click()
        await page.locator("#booking [name=patient]").fill("erna")
        await page.locator("#patient li button").first.click()
        await page.locator("#booking [name=time]").fill("2300")
        await self.button("Check only").click()
        await self.see("booking refused", "#booking-answer .note.warn")
        await page.locator("#booking [name=time]").fill("1500")
        await self.button("Check only").click()
        await self.see("booking fits", "#booking-answer .note.quote")
        await page.locator("#booking").get_by_text(self.t("Chain"), exact=True).click()
        await self.see("chain", "#chain")
        await page.locator("#clear").click()
        await self.button(OTTO, "#ride-rows").click()
        await self.button("Edit…").click()
        await self.see("ride form", "#task")
        await page.locator("#clear").click()

    async def _register(self):
        page = self.page
        await self.go("patients", "#patients/p1", "#patients-screen .record tbody")
        await self.dialog("erase", "Erase…")
        await self.button("Edit…").click()
        await self.see("patient form", "#task")
        await page.locator("#clear").click()
        await self.go("disputed order", "#orders/o2", "#orders-screen .record .card")
        await self.go("orders", "#orders/o1", "#orders-screen .record li.choices")
        await self.dialog("pause", "Pause…")
        await self.dialog("end", "End…")
        await self.button("Edit…").click()
        await self.see("order form", "#weekdays")
        await page.locator("[name=patient]").fill("otto")
        await page.locator("#patient li button").first.click()
        await self.dialog("hand over", "Save")
        await page.locator("#clear").click()
        await self.go("vans and practices", "#amendments", "#amendments-screen tbody")
        await page.locator("#amendments-screen [name=date]").fill(TUESDAY)
        await self.button("Show the rides affected").click()
        await self.see("preview", "#amendments-screen .outcome tbody")
        for kind in "extra_van", "practice":
            await page.locator("#amendments-screen select").first.select_option(kind)
            await self.see(f"new {kind}", "#amendments-screen form")
        await self.go("plans", "#plans", "#plans-screen tbody")

    async def _overview(self):
        await self.go("week", "#week", "#week-screen section")
        await self.go("reports", f"#reports/{MONDAY}_{TUESDAY}", "#reports-screen figure")
        await self.go("paperwork", "#paperwork", "#paperwork-screen table")
        await self.page.evaluate("location.hash = '#day'")
        await self.page.locator("#date").fill(MONDAY)
        await expect(self.page.locator("#read-only")).to_be_visible()
        await self.button(ERNA, "#ride-rows").click()
        await self.see("past day", "#details article")

    async def _driver(self):
        await self.open(f"/driver/{self.van}")
        await self.see("driver sign-in", "#sign-in")
        await self.open(f"/driver/{self.van}#token={self.driver}")
        await self.see("driver", "#next h2")
        await self.dialog("driver no-show", "No-show")
        await self.dialog("driver breakdown", "My van can’t go on")
        await self.button("Picked up", "#next").click()
        await self.see("driver undo", "#undo button")
        await self.page.evaluate("window.skip?.(5000)")
        await self.see("driver question", "#notices .question")

    async def _practice_and_patient(self, code):
        await self.open(f"/practice/{self.practice.id}")
        await self.see("practice sign-in", "#sign-in")
        await self.open(f"/practice/{self.practice.id}#token={self.surgery}")
        await self.see("practice", "#visits button")
        await self.open(f"{self.link}?language={code}")
        await self.see("patient's link", "form")
        await self.page.locator("a[href*=cancel]").click()
        await self.see("patient cancels", "form[action*=cancel]")
        await self.open(f"/r/{'0' * 32}?language={code}")
        await self.see("ended link", "h1")
