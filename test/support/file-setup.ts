import { cleanUpAfterSuite } from './clean-up.js';

cleanUpAfterSuite();
