// One line for each screen beside the day. Each of these modules calls `addScreen`.

import "./navigation.js";
import "./overview/week.js";
import "./overview/paperwork.js";
import "./overview/reports.js";
import "./register/patients.js";
import "./register/orders.js";
import "./register/amendments.js";
import "./register/plans.js";
