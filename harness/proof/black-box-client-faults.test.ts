import { proveCases } from './prove.js';

proveCases('client', true);
